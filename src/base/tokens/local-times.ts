import { isWeekdayOf, monthNamed } from './calendar-names.ts';
import { allMatches } from './leaves.ts';

/** A date or time as some locale writes it, put as English would. */
export interface Translation {
  english: string;
  /** How many characters of the text it stands for. */
  length: number;
}

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const YEAR = '(?:19|2\\d)\\d\\d';
const LETTER = '[A-Za-z\\u00c0-\\u024f\\u0370-\\u052f]';

const MORNING = '上午|凌晨|清晨|早上|午前|오전|ÖÖ|de\\.|a\\.\\sm\\.|π\\.μ\\.|vorm\\.|dop\\.|fm|SA|PG|ص';
const AFTERNOON = '下午|中午|傍晚|晚上|午後|오후|ÖS|du\\.|p\\.\\sm\\.|μ\\.μ\\.|nachm\\.|odp\\.|em|CH|PTG|م';
const IS_MORNING = new RegExp(`^(?:${MORNING}|AM)$`);
/** The day periods that stand before the hour. So do AM and PM after a Korean date. */
const EARLY_PERIOD = '上午|凌晨|清晨|早上|午前|오전|ÖÖ|下午|中午|傍晚|晚上|午後|오후|ÖS';

const NAMED_DATE = `(?<day>\\d\\d?)(?<mark>\\.|er|º)?\\s(?:de )?(?<month>${LETTER}{3,12})\\.?,?\\s(?:del? )?(?<year>${YEAR})`;
const WEEKDAY = `(?<weekday>${LETTER}{2,12}(?:-feira)?)\\.?,? (?:den )?`;
const ASIAN_WEEKDAY =
  '\\s?\\(?(?:(?:星期|周|週)[一二三四五六日天]|[日月火水木金土](?:曜日|(?=\\)))|[일월화수목금토](?:요일|(?=\\))))\\)?';
const ASIAN_DATE = `${YEAR}[年년]\\s?\\d\\d?[月월]\\s?\\d\\d?[日일]`;
const SPACED_DATE = `${YEAR}\\. \\d\\d?\\. \\d\\d?\\.|\\d\\d?\\. \\d\\d?\\. ${YEAR}`;
const PLAIN_DATE = `${YEAR}[-/.]\\d\\d?[-/.]\\d\\d?|\\d\\d?[-/.]\\d\\d?[-/.](?:${YEAR}|\\d\\d)`;
const DATE =
  `(?:(?:${WEEKDAY})?${NAMED_DATE}|(?<numbers>${ASIAN_DATE}|${SPACED_DATE}|${PLAIN_DATE}))(?!\\d)` +
  `(?:\\s[гр]\\.)?(?:${ASIAN_WEEKDAY})?`;
/** What stands between a date and its time: `um`, `à`, `a las`, `kl.`. */
const JOINT = `,?\\s?(?:(?:at|um|à|às|a las?|alle(?: ore)?|om|kl\\.|klo|o|v|la|pukul|в|о|στις)\\s)?`;
const CLOCK =
  `(?:(?<before>${EARLY_PERIOD}|(?<=[.일] )[AP]M)\\s?)?(?<clock>(?:[01]?\\d|2[0-3])(?:(?::[0-5]\\d){1,2}|(?:\\.[0-5]\\d){2}))(?!\\d)` +
  `(?:\\s(?<after>${MORNING}|${AFTERNOON})(?!${LETTER}))?`;

const DATED = new RegExp(`${DATE}(?:(?<joint>${JOINT})${CLOCK})?`, 'y');
const UNDATED = new RegExp(CLOCK, 'y');
const STARTS = new RegExp(
  `(?<![\\d.])(?:${NAMED_DATE.replace(/\(\?<\w+>/g, '(?:')}|${ASIAN_DATE}|${SPACED_DATE})|(?:${EARLY_PERIOD})\\s?\\d`,
  'g',
);
const WEEKDAY_BEFORE = new RegExp(`(?<!${LETTER})${WEEKDAY}$`);

const ENGLISH_MONTH =
  /^(?:Jan(?:uary)?|Feb(?:ruary)?|Mar(?:ch)?|Apr(?:il)?|May|June?|July?|Aug(?:ust)?|Sep(?:t|tember)?|Oct(?:ober)?|(?:Nov|Dec)(?:ember)?)$/;
const ENGLISH_WEEKDAY = /^(?:(?:Sun|Mon|Fri)(?:day)?|Tue(?:sday)?|Wed(?:nesday)?|Thu(?:rsday)?|Sat(?:urday)?)$/;

type Groups = Partial<Record<string, string>>;

function matchAt(pattern: RegExp, text: string, start: number): RegExpExecArray | null {
  pattern.lastIndex = start;
  return pattern.exec(text);
}

/** Undefined for a word that is no month, or a weekday that is not the date's. */
function englishDate({ numbers, weekday, day, month, year }: Groups): string | undefined {
  if (numbers) return numbers.replace(/[年년月월]\s?|\. /g, '/').replace(/[日일.]$/, '');
  if (!month) return '';
  const index = monthNamed(month);
  if (index === undefined) return undefined;
  if (weekday && !isWeekdayOf(weekday, Date.UTC(Number(year), index, Number(day)))) return undefined;
  return `${day} ${MONTHS[index]} ${year}`;
}

function englishClock({ clock, before, after }: Groups): string {
  const period = before ?? after;
  const half = period === undefined ? '' : IS_MORNING.test(period) ? ' AM' : ' PM';
  return clock === undefined ? '' : clock.replaceAll('.', ':') + half;
}

/** Whether the English reader takes all of it, which is most often so and needs no names from Intl. */
function isEnglish({ 0: text, groups = {} }: RegExpExecArray): boolean {
  const { mark, weekday, month, numbers = '', joint = ' ', clock = '', before, after } = groups as Groups;
  const hasEnglishMonth = month === undefined || ENGLISH_MONTH.test(month);
  const hasEnglishWeekday = weekday === undefined || ENGLISH_WEEKDAY.test(weekday);
  const hasEnglishMarks =
    !/[^ -~]/.test(text) && !mark && !before && !after && !numbers.includes(' ') && !clock.includes('.');
  return hasEnglishMonth && hasEnglishWeekday && hasEnglishMarks && /^,? (?:at )?$/.test(joint);
}

/** The date or time that begins at `start`, if it is written in a way that English does not have. */
export function translateAt(text: string, start: number): Translation | undefined {
  const match = matchAt(DATED, text, start) ?? matchAt(UNDATED, text, start);
  if (!match || isEnglish(match)) return undefined;
  const groups = match.groups as Groups;
  const date = englishDate(groups);
  // `1.10.25` alone is a version.
  if (date === undefined || (date === '' && groups.clock?.includes('.'))) return undefined;
  return { english: `${date} ${englishClock(groups)}`.trim(), length: match[0].length };
}

/** Where such dates and times may begin, other than with a date that English has too. */
export function localStarts(text: string): number[] {
  return allMatches(STARTS, text).flatMap(({ index }) => {
    const weekday = WEEKDAY_BEFORE.exec(text.slice(Math.max(0, index - 30), index))?.[0];
    const starts = weekday === undefined ? [index] : [index - weekday.length, index];
    return starts.filter((start) => translateAt(text, start) !== undefined);
  });
}
