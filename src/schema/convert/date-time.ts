const DATE_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):(\d\d)(\.\d+)?(?:Z|([+-]\d\d):?(\d\d)?)$/i;

/** Reads a date and time with its offset (RFC 3339 §5.6). Gives `undefined` for any other text. */
export function parseDateTime(text: string): Date | undefined {
  const [, day, time, second, fraction = "", offsetHours = "+00", offsetMinutes = "00"] =
    DATE_TIME.exec(text) ?? [];
  if (day === undefined || time === "24:00") return undefined;
  // `Date` takes 30 February for a day in March.
  if (!new Date(`${day}T00:00:00Z`).toJSON()?.startsWith(day)) return undefined;
  // `Date` has no leap seconds, so one is read as the start of the next minute.
  const isLeapSecond = second === "60";
  const start = Date.parse(
    `${day}T${time}:${isLeapSecond ? "59" : second}${fraction}${offsetHours}:${offsetMinutes}`,
  );
  return Number.isNaN(start) ? undefined : new Date(start + (isLeapSecond ? 1000 : 0));
}
