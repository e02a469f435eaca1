package tracegate.target.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.target.elf.ElfFile;
import tracegate.target.kernel.Tools;

class ProcessImageTest {
    private static final String PROGRAM = """
            #include <stdio.h>
            extern char __executable_start[];
            long helper(void), library_start(void);
            int main(void) {
                printf("%ld %ld %ld %ld %ld\\n", (long) __executable_start, library_start(),
                       (long) main, *(long *) main, helper());
                fflush(stdout);
                return getchar();
            }
            """;
    private static final String LIBRARY = """
            extern char __ehdr_start[] __attribute__((visibility("hidden")));
            static long inner(void) { return 1; }
            long helper(void) { return (long) inner; }
            long library_start(void) { return (long) __ehdr_start; }
            """;

    @TempDir
    Path directory;

    private Process process;

    /** What the running program says about itself. */
    private record Report(long programStart, long libraryStart, long main, long mainCode, long helper) {}

    @AfterEach
    void stopProgram() {
        if (process != null) {
            process.destroyForcibly().onExit().join();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"-pie", "-no-pie"})
    void findsWhereTheProgramAndItsLibrariesAre(String option) throws IOException {
        Path program = build(option);
        Report report = start(List.of(program.toString()));
        ProcessImage image = assertAgrees(report);

        assertThat(image.executable()).isEqualTo(program.toRealPath());
        assertThat(image.libraries())
                .map(library -> library.path().getFileName().toString())
                .contains("libhelper.so", "libc.so.6")
                .doesNotContain("my program")
                .doesNotHaveDuplicates();
        assertThat(image.positionOf(report.programStart())).isEmpty();
    }

    @Tag("root")
    @Test
    void readsFilesThatWereReplaced() throws IOException {
        assumeRoot();
        Path program = build("-pie");
        Report report = start(List.of(program.toString()));
        for (Path file : List.of(program, directory.resolve("libhelper.so"))) {
            Files.delete(file);
            Files.writeString(file, "a newer version");
        }
        assertAgrees(report);
    }

    @Test
    void readsAProgramWithAnAccentInItsNameInAnyLocale() throws IOException {
        String script = "cd \"$1\" && name=$(printf 'caf\\303\\251') && mv my*m \"$name\" && exec \"./$name\"";
        build("-pie");
        assertAgrees(start(List.of("sh", "-c", script, "sh", directory.toString())));
    }

    @Tag("root")
    @Test
    void readsAProgramInAnotherMountNamespace() throws IOException {
        assumeRoot();
        build("-pie");
        Files.writeString(Files.createDirectory(directory.resolve("inside")).resolve("program"), "another file");
        String script = "cd \"$1\" && mount -t tmpfs none inside && cp my*m inside/program && exec inside/program";
        assertAgrees(start(List.of("unshare", "--mount", "sh", "-c", script, "sh", directory.toString())));
    }

    @Test
    void explainsAMissingProcess() {
        assertThatThrownBy(() -> ProcessImage.of(Integer.MAX_VALUE)).hasMessageContaining("there is no process");
    }

    private ProcessImage assertAgrees(Report report) throws IOException {
        ProcessImage image = ProcessImage.of((int) process.pid());
        assertThat(image.textSegment()).isEqualTo(report.programStart());
        assertThat(ElfFile.open(image.executable()).symbol("main")).isPresent();

        ProcessImage.FilePosition main = image.positionOf(report.main()).orElseThrow();
        ByteBuffer file = ByteBuffer.wrap(Files.readAllBytes(main.file())).order(ByteOrder.LITTLE_ENDIAN);
        assertThat(file.getLong((int) main.offset())).isEqualTo(report.mainCode());

        Path library = image.positionOf(report.helper()).orElseThrow().file();
        assertThat(image.libraries()).contains(new ProcessImage.Library(library, report.libraryStart()));
        return image;
    }

    private Path build(String option) throws IOException {
        Path library = Tools.compile(directory.resolve("libhelper.so"), LIBRARY, "-shared", "-fPIC");
        return Tools.compile(directory.resolve("my program"), PROGRAM, option, library.toString());
    }

    private Report start(List<String> command) throws IOException {
        process = new ProcessBuilder(command).redirectErrorStream(true).start();
        long[] numbers = Arrays.stream(process.inputReader(UTF_8).readLine().split(" ", -1))
                .mapToLong(Long::parseLong)
                .toArray();
        return new Report(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]);
    }

    private void assumeRoot() throws IOException {
        assumeTrue(Files.getAttribute(directory, "unix:uid").equals(0), "needs CAP_SYS_ADMIN");
    }
}
