package tracegate.target.kernel;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.gdb.symfile.SymbolFile;
import tracegate.target.btf.BtfType.Parameter;

class SymbolCacheTest {
    private SmallKernel kernel;
    private Path file;
    private List<Event> events;

    @BeforeEach
    void fillCache(@TempDir Path root) {
        kernel = new SmallKernel(root);
        kernel.tracepoint(kernel.types, "tick", new Parameter("count", kernel.integer));
        kernel.write("proc/modules", "disk 4096 0 - Live 0xffffffffc0000000\n");
        Kernel cold = kernel.start();
        file = SymbolFile.of(cold);
        events = cold.events();
    }

    @Test
    void startsWarmWithoutBtfOrKallsyms() throws IOException {
        Files.delete(kernel.path("sys/kernel/btf/vmlinux"));
        Files.delete(kernel.path("proc/kallsyms"));
        Kernel warm = kernel.restart();

        assertThat(SymbolFile.of(warm)).isEqualTo(file);
        assertThat(warm.events()).hasSize(1).isEqualTo(events);
    }

    @Test
    void survivesAChangeOfUseCounts() {
        kernel.write("proc/modules", "disk 4096 2 raid, Live 0xffffffffc0000000\n");
        assertThat(SymbolFile.of(kernel.restart())).isEqualTo(file);
    }

    @ParameterizedTest
    @CsvSource({
        "proc/sys/kernel/random/boot_id, second boot",
        "proc/modules, ''",
        "proc/modules, disk 8192 0 - Live 0xffffffffc0000000",
        "proc/modules, disk 4096 0 - Live 0xffffffffc0001000"
    })
    void replacesTheFileAfterARebootOrAChangeOfModules(String path, String content) {
        kernel.write(path, content);
        assertThat(SymbolFile.of(kernel.restart())).exists().isNotEqualTo(file);
        assertThat(file).as("a running GDB may need it").exists();

        assertThat(file.toFile().setLastModified(0)).isTrue();
        SymbolFile.besideVmlinux(kernel.restart(), Set.of());
        assertThat(file).doesNotExist();
    }

    @Test
    void noticesAModuleRebuiltToTheSameSize() {
        kernel.buildId("sys/module/disk/notes/.note.gnu.build-id", "0badcafe");
        assertThat(SymbolFile.of(kernel.restart())).isNotEqualTo(file);
    }

    @Test
    void looksAgainOnceTracefsAppears() {
        kernel.write("tracefs/available_events", "timer:tick\n");
        assertThat(events).map(Event::id).containsExactly("raw:tick");
        assertThat(kernel.restart().events()).map(Event::id).containsExactly("timer:tick");
    }

    @Test
    void rewritesAFileThatOthersCouldHaveChanged() throws IOException {
        byte[] original = Files.readAllBytes(file);
        Files.writeString(file, "planted");
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-rw-rw-"));

        assertThat(SymbolFile.of(kernel.restart())).hasBinaryContent(original);
        assertThat(Files.getPosixFilePermissions(file)).isEqualTo(PosixFilePermissions.fromString("rw-------"));
    }

    @Test
    void rewritesADamagedEventList() throws IOException {
        try (Stream<Path> files = Files.list(kernel.path("cache"))) {
            Path list = files.filter(each -> !each.equals(file)).findFirst().orElseThrow();
            Files.writeString(list, "raw\ttick\nend\n");
        }
        assertThat(kernel.restart().events()).isEqualTo(events);
    }
}
