package tracegate.target.names;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MangledNameTest {
    @ParameterizedTest
    @CsvSource({
        "main, main",
        "_Z5parsePKc, parse",
        "_ZL5parse3Box, parse",
        "_ZNK2ns3Box4sizeEv, ns::Box::size",
        "_ZSt9terminatev, std::terminate",
        "_ZNKSt13runtime_error4whatEv, std::runtime_error::what",
        "_ZN3std2io5stdin17h0123456789abcdefE, std::io::stdin",
        "_ZN3BoxC1Ev, _ZN3BoxC1Ev",
        "_Z99short, _Z99short"
    })
    void aSymbolIsFoundByTheNameThatItIsListedUnder(String symbol, String name) {
        assertThat(MangledName.qualified(symbol)).isEqualTo(name);
        assertThat(MangledName.matcherOf(name)).accepts(symbol);
    }
}
