// The part of zig's libc++ that the addon calls, compiled without exceptions as the addon is. The whole library
// would put an unwinder and a demangler in every binary, and takes longer to compile than the addon.
// A call to a part that is not here shows as an undefined symbol in npm run test:package.
import { join } from 'node:path';
import { root } from '../support/run.mjs';
import { writeIfChanged } from '../support/make.mjs';
import { zigLibraries } from '../zig.mjs';

const libcxx = (names) => names.split(/\s+/).map((name) => `libcxx/src/${name}.cpp`);
const libcxxabi = (names) => names.split(/\s+/).map((name) => `libcxxabi/src/${name}.cpp`);

/** Each is compiled as one source, so that the headers are read once. Its first file must come before any header. */
const units = {
  library:
    libcxx(`memory call_once chrono condition_variable functional hash mutex new new_helpers stdexcept string
    system_error thread verbose_abort`),
  destructors: libcxx('condition_variable_destructor mutex_destructor'),
  abi: [
    ...libcxx('error_category new_handler'),
    ...libcxxabi('abort_message cxa_guard cxa_virtual stdlib_exception'),
  ],
};

export const runtimeFlags = [
  ...['-std=c++23', '-Os', '-g0', '-w', '-fPIC', '-fno-exceptions', '-fno-rtti'],
  ...['-fvisibility=hidden', '-ffunction-sections', '-fdata-sections'],
  ...['-D_LIBCPP_BUILDING_LIBRARY', '-D_LIBCXXABI_BUILDING_LIBRARY'],
  // No section for detecting a replaced `new`: nothing can replace it, and the linker would export its bounds.
  ...['-D_LIBCPP_SRC_INCLUDE_OVERRIDABLE_FUNCTION_H', '-D_LIBCPP_MAKE_OVERRIDABLE_FUNCTION_DETECTABLE='],
  ...['', 'libcxx/src', 'libcxx/libc'].map((folder) => `-I${join(zigLibraries, folder)}`),
];

/** Writes the sources into `folder`, and returns their paths. Both are relative to the checkout. */
export function runtimeSources(folder) {
  return Object.entries(units).map(([name, files]) => {
    const source = `${folder}/${name}.cc`;
    writeIfChanged(join(root, source), files.map((file) => `#include <${file}>\n`).join(''));
    return source;
  });
}
