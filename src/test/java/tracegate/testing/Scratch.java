package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Files under target/, which a clean removes. */
public final class Scratch {
    private static final Path ROOT = Path.of("target", "scratch").toAbsolutePath();

    private Scratch() {}

    /** A name that nothing has yet, in a directory of its own. */
    public static Path path(String name) {
        try {
            return Files.createTempDirectory(Files.createDirectories(ROOT), "").resolve(name);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static Path write(String name, String text) {
        try {
            return Files.writeString(path(name), text);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static Path namedPipe() {
        Path pipe = path("pipe");
        assertThat(Outcome.of("mkfifo", pipe.toString()).status()).isZero();
        return pipe;
    }

    /** Builds a program or library from src/test/c. */
    public static Path compile(String source, String name, String... options) {
        return compileWith(Toolchain.chosen().compilerOf(source), source, name, options);
    }

    public static Path compileWith(String compiler, String source, String name, String... options) {
        Path program = path(name);
        List<String> command = new ArrayList<>(
                List.of(compiler, "-Wall", "-Werror", "-o", program.toString(), "src/test/c/" + source));
        command.addAll(List.of(options));
        return built(program, command);
    }

    /** Builds a program from src/test/go. */
    public static Path compileGo(String source, String name) {
        return compileGo(source, name, "");
    }

    public static Path compileGo(String source, String name, String linkerFlags) {
        Path program = path(name);
        return built(
                program,
                List.of(
                        "env",
                        "GOCACHE=" + ROOT.resolve("go"),
                        "GOARCH=" + Toolchain.chosen().inGo(),
                        "go",
                        "build",
                        "-ldflags=" + linkerFlags,
                        "-o",
                        program.toString(),
                        "src/test/go/" + source));
    }

    /** Builds a program from src/test/ocaml. The compiler writes beside its source, so it is given a copy. */
    public static Path compileOcaml(String source) {
        Path program = path("program");
        return built(
                program,
                List.of(
                        "sh",
                        "-c",
                        "cp src/test/ocaml/%s %s && cd %2$s && ocamlopt -g %1$s -o program"
                                .formatted(source, program.getParent())));
    }

    /** Builds a program from src/test/rust, with Debian's compiler. */
    public static Path compileRust(String source, String optimisation) {
        Path program = path("program");
        return built(
                program,
                List.of(
                        "/usr/bin/rustc",
                        "-g",
                        "-Copt-level=" + optimisation,
                        "-o",
                        program.toString(),
                        "src/test/rust/" + source));
    }

    /** FILE:LINE of the line in src/test/c that ends in "// line: TAG". */
    public static String lineOf(String source, String tag) throws IOException {
        List<String> lines = Files.readAllLines(Path.of("src/test/c", source));
        return source + ":"
                + (1
                        + IntStream.range(0, lines.size())
                                .filter(i -> lines.get(i).contains("line: " + tag))
                                .findFirst()
                                .orElseThrow());
    }

    private static Path built(Path program, List<String> command) {
        Outcome compiler = Outcome.of(command.toArray(String[]::new));
        assertThat(compiler.status()).as(compiler.err()).isZero();
        return program;
    }
}
