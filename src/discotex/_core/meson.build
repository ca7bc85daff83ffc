cc = meson.get_compiler('c')
cython = meson.get_compiler('cython')
install_dir = 'discotex/_core'

checked = get_option('boundscheck') ? 'True' : 'False'
cython_args = [
  '-Xlanguage_level=3',
  '-Xwraparound=False',
  '-Xcdivision=True',
  '-Xboundscheck=' + checked,
  '-Xinitializedcheck=' + checked,
]
c_args = cc.get_supported_arguments(
  # Complex products need no check for infinities, and nothing reads errno.
  '-fcx-limited-range',
  '-fno-math-errno',
  # Left alone, compilers may use only half of each AVX-512 register.
  '-mprefer-vector-width=512',
)
if cc.get_id() == 'gcc'
  c_args += [
    # GCC would turn short loops into memcpy and memset. For AVX2 those write half
    # vectors, and reading them back as whole ones stalls the processor.
    '-fno-tree-loop-distribute-patterns',
    # Merging pairs of passes through a sum makes GCC move it out of the registers.
    '-fno-loop-unroll-and-jam',
  ]
endif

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

# SciPy 1.18 names the integer of its BLAS, which may be 64 bits wide. Before that it
# is int.
print_blas_declarations = '''
import importlib.util
import pathlib
scipy = pathlib.Path(importlib.util.find_spec("scipy").origin).parent
print((scipy / "linalg/cython_blas.pxd").read_text())
'''
blas_declarations = run_command(py, '-c', print_blas_declarations, check: true).stdout()
if blas_declarations.contains('blas_int')
  blas_integer = 'from scipy.linalg.cython_blas cimport blas_int'
else
  blas_integer = 'ctypedef int blas_int'
endif
configure_file(
  input: 'blas_integer.pxd.in',
  output: 'blas_integer.pxd',
  configuration: {'DECLARATION': blas_integer},
)
cython_args += ['-I', meson.current_build_dir()]
cython_args += ['-I', meson.current_source_dir()]

# Cython's memoryview support is compiled once rather than into every kernel, which
# halves the build.
cython_args += '--shared=discotex._core._cython_support'
support_source = custom_target(
  output: '_cython_support.c',
  command: [cython.cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
)
py.extension_module(
  '_cython_support',
  support_source,
  override_options: ['optimization=2'],
  install: true,
  subdir: install_dir,
)

kernels = [
  'banded',
  'chebyshev',
  'crossings',
  'defects',
  'forcing',
  'interpolate',
  'jumps',
  'local_field',
  'location',
  'march',
  'panels',
  'propagator',
  'radial',
  'replay',
  'runge_kutta',
  'series',
  'sources',
  'system_jumps',
  'system_steps',
  'taylor_steps',
  'traces',
  'values',
  'worldline',
]
foreach kernel : kernels
  kernel_c_args = c_args
  if kernel in ['banded', 'local_field', 'radial', 'traces'] and cc.get_id() == 'gcc'
    # GCC would unroll loops of eight before it vectorises them, and then fail to. In
    # `banded`, whose vectors are explicit, that would only swell the code.
    kernel_c_args += '--param=max-completely-peel-times=7'
  endif
  py.extension_module(
    kernel,
    kernel + '.pyx',
    cython_args: cython_args,
    c_args: kernel_c_args,
    install: true,
    subdir: install_dir,
  )
  py.install_sources(kernel + '.pyi', subdir: install_dir)
endforeach
py.install_sources('__init__.py', subdir: install_dir)
