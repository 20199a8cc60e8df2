import { usageName } from '../hid/descriptor/names.js';
import { hex4 } from '../text.js';

const KEYBOARD_PAGE = 0x07;

/** Its name where that is known, else the page and the usage in hex. The key X must not pass for the axis. */
export function nameOfUsage(usagePage: number, usage: number): string {
  const name = usageName(usagePage, usage);
  if (name === undefined) return `${hex4(usagePage)}:${hex4(usage)}`;
  return usagePage === KEYBOARD_PAGE ? `Key ${name}` : name;
}
