import { closed } from '../../support/wait.mjs';

/** Closes the stream after the case. */
export function keep(defer, stream) {
  defer(() => closed(stream.destroy()));
  return stream;
}
