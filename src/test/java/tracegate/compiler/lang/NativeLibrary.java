package tracegate.compiler.lang;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.SymbolLookup;
import java.lang.foreign.ValueLayout;
import java.nio.file.Path;
import java.util.Collections;
import java.util.stream.LongStream;
import tracegate.target.btf.Btf;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;

/** C source, compiled by gcc and loaded into this process. Its functions take and give longs. */
record NativeLibrary(Path file, SymbolLookup symbols) {
    static NativeLibrary of(String name, String source, String optimisation) {
        return loaded(compiled(Toolchain.X86_64, name, source, optimisation));
    }

    static Path compiled(Toolchain tools, String name, String source, String optimisation) {
        Path file = Scratch.path(name + ".so");
        Outcome gcc = Outcome.of(
                tools.gcc(),
                "-w",
                "-g",
                "-fwrapv",
                "-shared",
                "-fPIC",
                optimisation,
                "-Isrc/test/c",
                "-o",
                file.toString(),
                Scratch.write(name + ".c", source).toString());
        assertThat(gcc.status()).as(gcc.err()).isZero();
        return file;
    }

    @SuppressWarnings("restricted")
    static NativeLibrary loaded(Path file) {
        return new NativeLibrary(file, SymbolLookup.libraryLookup(file, Arena.global()));
    }

    Btf types() {
        return Btf.read(typesOf(file), null);
    }

    static Path typesOf(Path file) {
        Path btf = Scratch.path("types.btf");
        Outcome pahole = Outcome.of("pahole", "--btf_encode_detached=" + btf, file.toString());
        assertThat(pahole.status()).as(pahole.err()).isZero();
        return btf;
    }

    @SuppressWarnings("restricted")
    long call(String function, long... arguments) throws Throwable {
        MemoryLayout[] longs =
                Collections.nCopies(arguments.length, ValueLayout.JAVA_LONG).toArray(MemoryLayout[]::new);
        return (long) Linker.nativeLinker()
                .downcallHandle(symbols.findOrThrow(function), FunctionDescriptor.of(ValueLayout.JAVA_LONG, longs))
                .invokeWithArguments(LongStream.of(arguments).boxed().toList());
    }
}
