package tracegate.target.elf;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SymbolIndexTest {
    private static final long KERNEL_TEXT = 0xffffffff81000000L;

    @Test
    void findsWhatASearchOfEverySymbolFinds() {
        Random random = new Random(24);
        List<Symbol> symbols = IntStream.range(0, 300)
                .mapToObj(i -> new Symbol(
                        "f" + i,
                        (i % 2 == 0 ? 0 : KERNEL_TEXT) + random.nextInt(2000),
                        1 + random.nextInt(40),
                        't',
                        ""))
                .toList();
        SymbolIndex index = SymbolIndex.of(symbols.stream());

        for (long base : List.of(0L, KERNEL_TEXT)) {
            LongStream.range(base, base + 2100)
                    .forEach(address -> assertThat(index.covering(address))
                            .containsExactlyInAnyOrderElementsOf(symbols.stream()
                                    .filter(symbol -> symbol.contains(address))
                                    .toList()));
        }
    }

    @Test
    void aLabelInsideAFunctionHidesNeitherItNorItsAlias() {
        Symbol function = new Symbol("function", 100, 50, 'T', "");
        Symbol alias = new Symbol("alias", 100, 50, 'W', "");
        Symbol label = new Symbol("label", 120, 0, 't', "");
        SymbolIndex index = SymbolIndex.of(Stream.of(label, function, alias));

        assertThat(index.innermost(120)).hasValue(function);
        assertThat(index.nearest(119)).containsExactly(function, alias);
        assertThat(index.nearest(99)).isEmpty();
        assertThat(index.innermost(150)).isEmpty();
    }
}
