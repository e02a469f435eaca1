package tracegate.target.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static tracegate.target.kernel.SmallKernel.MODULE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.platform.support.Failure;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.btf.BtfBuilder;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.elf.ElfFile;

/** Files that GCC and the linker wrote, standing for a vmlinux and a module. */
class DebugFilesTest {
    private static final String BUILD_ID = "0123456789abcdef";
    private static final long LINKED = 0x400000;

    private SmallKernel kernel;

    @BeforeEach
    void makeKernel(@TempDir Path root) {
        kernel = new SmallKernel(root);
        kernel.buildId("sys/kernel/notes", BUILD_ID);
    }

    @Test
    void readsSymbolsAsNmDoes() throws IOException {
        Path path = vmlinux("vmlinux", BUILD_ID, "-g");
        ElfFile file = ElfFile.open(path);

        assertThat(Tools.run(List.of("nm", path.toString())))
                .contains("%016x T main".formatted(file.symbol("main").orElseThrow()));
        assertThat(file.symbol("mai")).isEmpty();
        assertThat(file.buildId()).contains(BUILD_ID);
    }

    @Test
    void findsTheVmlinuxThatMatchesAndHasDwarf() throws IOException {
        vmlinux("usr/lib/debug/boot/vmlinux-6.1.0-test", "ffffffff", "-g");
        vmlinux("boot/vmlinux-6.1.0-test", BUILD_ID, "-g0");
        assertThat(search().vmlinux()).isEmpty();

        Path right = vmlinux("lib/modules/6.1.0-test/build/vmlinux", BUILD_ID, "-g");
        Vmlinux found = Vmlinux.open(search().vmlinux().orElseThrow(), kernel.start());
        assertThat(found.path()).isEqualTo(right);
        assertThat(found.slide()).isEqualTo(SmallKernel.TEXT - LINKED);
    }

    private DebugFileSearch search() {
        return new DebugFileSearch(
                kernel.start().system(), () -> PrivateFiles.directory(kernel.path("unpacked")), DebugServers.NONE);
    }

    @ParameterizedTest
    @CsvSource({
        "usr/lib/debug/lib/modules/6.1.0-test/kernel/block/my-disk.ko, cat",
        "usr/lib/debug/lib/modules/6.1.0-test/kernel/block/my-disk.ko.debug, cat",
        "usr/lib/debug/lib/modules/6.1.0-test/kernel/block/my-disk.ko.zst, zstd",
        "usr/lib/debug/.build-id/01/23456789abcdef.debug, cat",
        "lib/modules/6.1.0-test/build/block/my-disk.ko, cat",
        "lib/modules/6.1.0-test/kernel/block/my-disk.ko.xz, xz",
        "lib/modules/6.1.0-test/kernel/block/my-disk.ko.gz, gzip"
    })
    void findsAModulesFileInEachUsualPlaceAndPassesAStrippedOneBy(String place, String packer) throws IOException {
        Path whole = module("char moreThanTheFirstBuffer[2 << 20] = {1};");
        kernel.buildId("sys/module/my_disk/notes/.note.gnu.build-id", BUILD_ID);
        kernel.write(
                "lib/modules/6.1.0-test/modules.dep",
                "kernel/other.ko: kernel/block/my-disk.ko.xz\nkernel/block/my-disk.ko.xz:\n");

        Tools.run(List.of(
                "sh",
                "-ec",
                "strip -g -o %1$s.bare %1$s; mkdir -p $(dirname %2$s); xz < %1$s.bare > %2$s"
                        .formatted(
                                whole,
                                kernel.path("usr/lib/debug/lib/modules/6.1.0-test/kernel/block/my-disk.ko.xz"))));
        assertThat(search().module("my_disk")).isEmpty();
        assertThatThrownBy(() -> search().namedModule(Path.of("my-disk")))
                .hasMessageContaining("no debug file of module my_disk was found");

        Tools.run(List.of(
                "sh", "-ec", "mkdir -p $(dirname %s); %s < %s > %1$s".formatted(kernel.path(place), packer, whole)));
        assertThat(search().module("my_disk").orElseThrow()).hasSameBinaryContentAs(whole);
        assertThat(search().namedModule(Path.of("my-disk"))).hasSameBinaryContentAs(whole);
        assertThat(search().namedModule(kernel.path(place))).hasSameBinaryContentAs(whole);
    }

    @Test
    void refusesWhatIsNeitherAModuleNorItsFile() {
        kernel.write("cut.ko.xz", "\3757zXZ");
        kernel.write("cut.ko.zst", "(\265/\375");

        assertThatThrownBy(() -> search().namedModule(Path.of("absent")))
                .hasMessageContaining("no such module is loaded");
        assertThatThrownBy(() -> search().namedModule(kernel.path("cut.ko.xz")))
                .hasMessageContaining("not an ELF file that libdw can unpack");
        assertThatThrownBy(() -> search().namedModule(kernel.path("cut.ko.zst")))
                .hasMessageContaining("not a file that libzstd can unpack");
    }

    @Test
    void saysWhyItRefusesAVmlinux() throws IOException {
        assertRefused(vmlinux("other", "ffffffff", "-g"), "its build id is ffffffff, the kernel's is " + BUILD_ID);
        assertRefused(vmlinux("stripped", BUILD_ID, "-g0"), "has no DWARF");
        assertRefused(kernel.path("proc/kallsyms"), "is not an ELF file");
        assertRefused(kernel.path("proc"), "is not a regular file");
        assertRefused(kernel.path("absent"), "no such file");
        Path cut = kernel.path("cut");
        assertRefused(Files.write(cut, Arrays.copyOf(Files.readAllBytes(kernel.path("other")), 2000)), "is cut short");
    }

    private void assertRefused(Path path, String reason) {
        assertThatThrownBy(() -> Vmlinux.open(path, kernel.start()))
                .isInstanceOf(Failure.class)
                .hasMessageContainingAll(path.toString(), reason);
    }

    @Test
    void answersCorruptHeadersWithNothingButFailures() throws IOException {
        byte[] whole = Files.readAllBytes(module());
        Random random = new Random(1);
        int refused = 0;
        for (int round = 0; round < 500; round++) {
            byte[] bytes = whole.clone();
            for (int flips = 0; flips < 8; flips++) {
                bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
            }
            try {
                ElfFile file = ElfFile.open(Files.write(kernel.path("corrupt"), bytes));
                file.buildId();
                file.symbol("absent");
            } catch (Failure _) {
                refused++;
            }
        }
        // Few refusals would mean that the flips miss the headers, as they do in a large file.
        assertThat(refused).isBetween(50, 450);
    }

    @Test
    void placesEveryAllocatedSectionOfAModule() throws IOException {
        Path path = module();
        kernel.module("my_disk", MODULE, new BtfBuilder(kernel.types));
        kernel.buildId("sys/module/my_disk/notes/.note.gnu.build-id", BUILD_ID);
        kernel.write("sys/module/my_disk/sections/.text", "0x%x\n".formatted(MODULE));
        kernel.write("sys/module/my_disk/sections/.init.text", "0x%x\n".formatted(MODULE + 0x4000));
        List<String> allocated = ElfFile.open(path).sections().stream()
                .filter(ElfFile.Section::isAllocated)
                .map(ElfFile.Section::name)
                .toList();

        ModuleFile module = ModuleFile.open(path, kernel.start());

        assertThat(module.name()).isEqualTo("my_disk");
        assertThat(allocated).contains(".init.text", ".modinfo");
        assertThat(module.sectionAddresses()).hasSameSizeAs(allocated).doesNotHaveDuplicates();
        assertThat(module.sectionAddresses().get(allocated.indexOf(".text"))).isEqualTo(MODULE);
        assertThat(module.sectionAddresses().get(allocated.indexOf(".init.text")))
                .isBetween(0xffffffff_60000000L, 0xffffffff_80000000L);
    }

    @Test
    void refusesAModuleThatIsNotTheLoadedOne() throws IOException {
        Path path = module();
        Kernel running = kernel.start();
        assertThatThrownBy(() -> ModuleFile.open(path, running)).hasMessageContaining("is not loaded");

        kernel.module("my_disk", MODULE, new BtfBuilder(kernel.types));
        kernel.buildId("sys/module/my_disk/notes/.note.gnu.build-id", "ffffffff");
        assertThatThrownBy(() -> ModuleFile.open(path, running)).hasMessageContaining("the loaded one's is ffffffff");
    }

    private Path vmlinux(String relative, String buildId, String debugOption) throws IOException {
        Files.createDirectories(kernel.path(relative).getParent());
        return Tools.compile(
                kernel.path(relative), "int main(void) {}", debugOption, "-no-pie", "-Wl,--build-id=0x" + buildId);
    }

    private Path module() throws IOException {
        return module("");
    }

    private Path module(String moreSource) throws IOException {
        String source = """
                __attribute__((section(".modinfo"))) const char info[] = "license=GPL\\0name=my_disk";
                __attribute__((section(".init.text"))) void start(void) {}
                void run(void) {}
                """ + moreSource;
        return Tools.compile(
                kernel.path("renamed.ko"), source, "-g", "-r", "-nostdlib", "-Wl,--build-id=0x" + BUILD_ID);
    }
}
