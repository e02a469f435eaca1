package tracegate.result.tables;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;

class TotalsTest {
    private static final CType.Int LONG = new CType.Int(Long.BYTES, true);
    private static final TableSpec SUMS = new TableSpec(
            "t", List.of("a", "b"), List.of(new Measure(Measure.Kind.STATS, "x", Measure.COUNT.scale())), false);

    @Test
    void givesTheRowsThatAPlainMapWouldInOrderOfTheirSums() {
        Random random = new Random(1);
        Totals totals = new Totals(SUMS, false);
        Map<List<Datum>, List<BigInteger>> plain = new HashMap<>();
        for (int hit = 0; hit < 20_000; hit++) {
            long first = random.nextInt(70) - 35L;
            List<Datum> keys = List.of(
                    random.nextBoolean() ? new Datum.Int(first, LONG) : new Datum.Pointer(first),
                    new Datum.Label("name" + random.nextInt(30)));
            // Some sums pass 64 bits.
            BigInteger amount = BigInteger.valueOf(random.nextLong() >> (first < 0 ? 0 : 40));
            totals.rowOf(keys).add(1, List.of(Table.Amounts.of(amount)));
            plain.computeIfAbsent(keys, _ -> new ArrayList<>()).add(amount);
        }

        List<Table.Row> rows = totals.take(0).whole().rows();

        assertThat(rows.stream().map(Table.Row::keys).collect(toSet())).isEqualTo(plain.keySet());
        assertThat(rows).hasSize(plain.size()).allSatisfy(row -> {
            List<BigInteger> amounts = plain.get(row.keys());
            assertThat(row.count()).isEqualTo(amounts.size());
            assertThat(row.amounts())
                    .containsExactly(new Table.Amounts(
                            amounts.stream().reduce(BigInteger.ZERO, BigInteger::add),
                            Collections.min(amounts),
                            Collections.max(amounts)));
        });
        assertThat(rows.stream().map(row -> row.amounts().getFirst().sum()).toList())
                .isSortedAccordingTo(Comparator.reverseOrder())
                .anyMatch(sum -> sum.bitLength() >= Long.SIZE);
    }

    @Test
    void lookingForAKeyAddsNoRow() {
        Totals totals = new Totals(SUMS, false);
        List<Datum> known = List.of(new Datum.Int(1, LONG), new Datum.Label("x"));
        totals.rowOf(known).add(1, List.of(Table.Amounts.NONE));

        assertThat(totals.has(List.of(new Datum.Int(1, new CType.Int(1, false)), new Datum.Label("x"))))
                .isTrue();
        assertThat(totals.has(List.of(new Datum.Int(1, LONG), new Datum.Label("y"))))
                .isFalse();
        assertThat(totals.size()).isEqualTo(1);
    }
}
