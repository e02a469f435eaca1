package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.platform.support.Failure;

class KallsymsTest {
    private final Kallsyms kallsyms = parse("""
            0000000000000040 A cpu_number
            ffffffff81000000 T vfs_read
            ffffffff81000030 T __pfx_vfs_write
            ffffffff81000040 T vfs_write
            ffffffff81000100 T _etext
            ffffffffc0000080 t vfs_read\t[disk]
            ffffffffc0000000 t disk_open\t[disk]
            ffffffffc0000100 t bpf_prog_6deef7357e7b4530\t[bpf]
            """);

    private static Kallsyms parse(String text) {
        return Kallsyms.parse(text.getBytes(UTF_8));
    }

    @Test
    void describesAddresses() {
        assertThat(kallsyms.describe(0xffffffff81000000L)).isEqualTo("vfs_read");
        assertThat(kallsyms.describe(0xffffffff81000052L)).isEqualTo("vfs_write+0x12");
        assertThat(kallsyms.describe(0xffffffffc0000012L)).isEqualTo("disk_open+0x12 [disk]");
    }

    @ParameterizedTest
    @ValueSource(longs = {0, 0x40, 0x7f0000000000L, 0xffffffff81000030L, 0xffffffff81000100L, 0xffffffffc0000100L})
    void findsNothingInPaddingBpfProgramsOrUserSpace(long address) {
        assertThat(kallsyms.containing(address)).isEmpty();
    }

    @Test
    void anAssemblersMarkNeitherNamesNorEndsASymbol() {
        Kallsyms ofArm64 = parse("""
                ffff9bf6cf3b89d0 t $x\t[overlay]
                ffff9bf6cf3b89d0 t ovl_exit\t[overlay]
                ffff9bf6cf3bac48 d $d\t[overlay]
                ffff9bf6cf3bac48 d ovl_fs_type\t[overlay]
                ffff9bf6cf3bac50 d .L14472\t[overlay]
                """);

        assertThat(ofArm64.describe(0xffff9bf6cf3b89d4L)).isEqualTo("ovl_exit+0x4 [overlay]");
        assertThat(ofArm64.describe(0xffff9bf6cf3bac58L)).isEqualTo("ovl_fs_type+0x10 [overlay]");
    }

    @Test
    void prefersTheKernelsSymbolToAModules() {
        assertThat(kallsyms.address("vfs_read")).hasValue(0xffffffff81000000L);
        assertThat(kallsyms.address("__pfx_vfs_write")).isEmpty();
    }

    @Test
    void explainsHiddenAddresses(@TempDir Path directory) throws IOException {
        String hidden = "0000000000000000 T _text\n0000000000000000 T vfs_read\n";
        Path file = Files.writeString(directory.resolve("kallsyms"), hidden);

        assertThatThrownBy(() -> parse(hidden)).hasMessageContaining("kptr_restrict");
        assertThatThrownBy(() -> KallsymsParser.textAddress(file)).hasMessageContaining("kptr_restrict");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"c1000000 T a_kernel_of_32_bits", "ffffffff8100000g T name", "ffffffff81000000 T name]", "x"})
    void quotesAMalformedLine(String line) {
        assertThatThrownBy(() -> parse(line)).isInstanceOf(Failure.class).hasMessageContaining(line);
    }
}
