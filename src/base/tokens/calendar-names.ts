/** The languages whose names for months and weekdays are read. Where two disagree on a name, the first counts. */
const LOCALES = 'en de fr es it pt nl sv da nb fi pl cs ro tr id ru uk el'.split(' ');
const WIDTHS = ['long', 'short'] as const;

interface CalendarNames {
  /** From 0, for January. */
  months: Map<string, number>;
  /** From 0, for Sunday. A short name can stand for other days in other languages. */
  weekdays: Map<string, Set<number>>;
}

const keyOf = (name: string): string => name.toLowerCase().replace(/\.$/, '');

function collectNames(): CalendarNames {
  const names: CalendarNames = { months: new Map(), weekdays: new Map() };
  for (const locale of LOCALES) {
    for (const width of WIDTHS) {
      // With a day beside it, a month has the form that it has in a date, which in Polish or Russian is the genitive.
      const format = new Intl.DateTimeFormat(locale, { weekday: width, day: 'numeric', month: width, timeZone: 'UTC' });
      for (let month = 0; month < 12; month++) {
        // The first days of a year's months fall on all seven weekdays.
        const date = new Date(Date.UTC(2026, month, 1));
        for (const { type, value } of format.formatToParts(date)) {
          const key = keyOf(value);
          if (type === 'month' && !names.months.has(key)) names.months.set(key, month);
          if (type === 'weekday') names.weekdays.set(key, new Set(names.weekdays.get(key)).add(date.getUTCDay()));
        }
      }
    }
  }
  return names;
}

let collected: CalendarNames | undefined;

/** Asking Intl takes a while, so it waits until a text has what looks like a date in another language. */
function names(): CalendarNames {
  collected ??= collectNames();
  return collected;
}

export const monthNamed = (name: string): number | undefined => names().months.get(keyOf(name));

export const isWeekdayOf = (name: string, day: number): boolean =>
  names().weekdays.get(keyOf(name))?.has(new Date(day).getUTCDay()) ?? false;
