package tracegate.target.unwind;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.target.names.MangledName;

class NamesTest {
    @Test
    void onlyAFunctionLosesItsOffset() {
        assertThat(List.of("main+0x12", "main", "operator+(A, A)+0x1", "main.sort+0x8", "ext4_readdir+0x12 [ext4]"))
                .map(UnnamedFrames::withoutOffset)
                .containsExactly("main", "main", "operator+(A, A)", "main.sort", "ext4_readdir [ext4]");
        assertThat(List.of("libc.so.6+0x1234", "_ssl.cpython-311.so+0x10", "[bash]+0x1234", "[truncated]"))
                .allMatch(entry -> UnnamedFrames.withoutOffset(entry).equals(entry));
    }

    @Test
    void aSymbolThatCannotBeReadStaysAsItIs() {
        assertThat(List.of(
                        "i",
                        "_Z",
                        "_ZN99a17h0123456789abcdefE",
                        "_R",
                        "_RNvB_1a",
                        "_RC99a",
                        "_Z" + "P".repeat(100_000)))
                .allMatch(symbol -> MangledName.readable(symbol).equals(symbol));
    }

    @Test
    void versionsAndHashesAreLeftOut() {
        assertThat(List.of(
                        "read@@GLIBC_2.2.5",
                        "_Znwm@plt",
                        "_ZN1a28_$u7b$$u7b$closure$u7d$$u7d$17h0123456789abcdefE.llvm.1"))
                .map(MangledName::readable)
                .containsExactly("read", "operator new(unsigned long)@plt", "a::{{closure}}");
    }

    @Test
    void rustsNewerManglingIsRead() {
        assertThat(List.of(
                        "_RNCNvCs1a_4shop4sell0B3_",
                        "_RNvXC4shopINtB2_4TillRShENtB2_4Ring4ring",
                        "_RINvC1a1fTlEAhj10_FUKCPeEbDNtB2_1Tp1OuEL_Kb1_E"))
                .map(MangledName::readable)
                .containsExactly(
                        "shop::sell::{closure#0}",
                        "<shop::Till<&[u8]> as shop::Ring>::ring",
                        "a::f::<(i32,), [u8; 16], unsafe extern \"C\" fn(*const str) -> bool, dyn a::T<O = ()>, true>");
    }
}
