import type { PreloadStep } from './preload.ts';

/** Moves a Node thread's wall clock by `shiftMs`. It keeps ticking, and timers and TLS stay on the real one. */
export const shiftClock: PreloadStep<{ shiftMs: number }> = (_load, { shiftMs }) => {
  // The build replaces the bare names of the clock, so they are reached through this.
  const scope = globalThis;
  const real = scope.Date;
  const realNow = real.now;
  const now = (): number => realNow() + shiftMs;
  // A proxy keeps the prototype, so that `instanceof` holds for the dates that Node itself makes.
  const shifted = new Proxy(real, {
    construct: (target, args, derived) => Reflect.construct(target, args.length > 0 ? args : [now()], derived),
    apply: () => new real(now()).toString(),
  });
  real.now = now;
  real.prototype.constructor = shifted;
  scope.Date = shifted;
  Object.defineProperty(scope.performance, 'timeOrigin', {
    value: scope.performance.timeOrigin + shiftMs,
    configurable: true,
  });

  // Given no date, a formatter reads the system's clock by itself.
  type Format = (this: Intl.DateTimeFormat, date?: Date | number) => unknown;
  const formats = scope.Intl?.DateTimeFormat.prototype;
  if (!formats) return;
  const boundFormatOf = Object.getOwnPropertyDescriptor(formats, 'format')?.get as () => (date: unknown) => string;
  const toParts: Format = formats.formatToParts;
  const formatToParts: Format = function (date = now()) {
    return toParts.call(this, date);
  };
  Object.assign(formats, { formatToParts });
  Object.defineProperty(formats, 'format', {
    get() {
      const format = boundFormatOf.call(this);
      return (date: unknown = now()) => format(date);
    },
  });
};
