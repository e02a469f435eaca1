package tracegate.engine.hook;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tracegate.target.elf.Symbol;

class InliningTest {
    @Test
    void namesAFunctionThatNothingCalls() {
        assertThat(signs(false)).singleElement().asString().contains("nothing calls f directly", "get DWARF");
    }

    @Test
    void namesClonesButNeitherColdPartsNorLongerNames() {
        assertThat(signs(true, "f.isra.0", "f.cold", "foo.part.0"))
                .containsExactly("the compiler made other copies of f; trace *'f.isra.0' too");
    }

    @Test
    void saysNothingWhereThereIsNoSign() {
        assertThat(signs(true, "f")).isEmpty();
    }

    private static List<String> signs(boolean isCalled, String... others) {
        return Inlining.signsOf(symbol("f"), isCalled, Stream.of(others).map(InliningTest::symbol), "get DWARF");
    }

    private static Symbol symbol(String name) {
        return new Symbol(name, 0x1000, 16, 't', "");
    }
}
