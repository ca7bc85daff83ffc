cc = meson.get_compiler('c')

checked = get_option('boundscheck') ? 'True' : 'False'
cython_args = [
  '-Xlanguage_level=3', '-Xwraparound=False', '-Xcdivision=True',
  '-Xboundscheck=' + checked, '-Xinitializedcheck=' + checked,
]
c_args = cc.get_supported_arguments('-fcx-limited-range', '-fno-math-errno', '-mprefer-vector-width=512')

# Hot loops are compiled once for each instruction set, and the loader picks one.
# The sets are named by x86-64 level if possible, and else by feature. Clang 14 accepts
# clones for levels that it cannot detect, and then picks wrongly, so the probe also
# asks the compiler to detect the best set.
clone_choices = [
  ['x86-64-v4', '"arch=x86-64-v4","arch=x86-64-v3","default"'],
  ['avx512f', '"avx512f","fma","default"'],
]
clone_probe = '''
  __attribute__((target_clones(@1@))) static int twice(int x) { return 2 * x; }
  int main(void) { return twice(__builtin_cpu_supports("@0@")); }
'''
if host_machine.cpu_family() == 'x86_64'
  foreach choice : clone_choices
    best_set = choice[0]
    clones = choice[1]
    if cc.links(clone_probe.format(best_set, clones), args: '-Werror', name: clones)
      c_args += '-DDISCOTEX_CLONES=' + clones
      break
    endif
  endforeach
endif

# SciPy 1.18 names the integer of its BLAS, which may be 64 bits wide; before that it is int.
blas_declarations = run_command(
  py, '-c',
  '''import importlib.util, pathlib
print((pathlib.Path(importlib.util.find_spec("scipy").origin).parent / "linalg/cython_blas.pxd").read_text())''',
  check: true,
).stdout()
configure_file(
  input: 'blas_integer.pxd.in',
  output: 'blas_integer.pxd',
  configuration: {
    'DECLARATION': blas_declarations.contains('blas_int') ? 'from scipy.linalg.cython_blas cimport blas_int' : 'ctypedef int blas_int',
  },
)
cython_args += ['-I', meson.current_build_dir(), '-I', meson.current_source_dir()]

# Cython's memoryview support is compiled once rather than into every kernel, which halves the build.
cython_args += '--shared=discotex._core._cython_support'
py.extension_module(
  '_cython_support',
  custom_target(
    output: '_cython_support.c',
    command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
  ),
  override_options: ['optimization=2'],
  install: true, subdir: 'discotex/_core',
)

# GCC would unroll loops of eight before it vectorises them, and then fail to.
short_loop_args = cc.get_id() == 'gcc' ? ['--param=max-completely-peel-times=7'] : []

kernels = [
  'banded', 'crossings', 'forcing', 'interpolate', 'jumps', 'march',
  'propagator', 'runge_kutta', 'series', 'sources', 'worldline',
]
foreach kernel : kernels
  py.extension_module(
    kernel, kernel + '.pyx',
    cython_args: cython_args, c_args: c_args + (kernel == 'banded' ? short_loop_args : []),
    install: true, subdir: 'discotex/_core',
  )
  py.install_sources(kernel + '.pyi', subdir: 'discotex/_core')
endforeach
py.install_sources('__init__.py', subdir: 'discotex/_core')
