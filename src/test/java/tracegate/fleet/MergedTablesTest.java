package tracegate.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.notation.Notation;
import tracegate.result.notation.Notations;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;

class MergedTablesTest {
    private static final CType.Int INT = new CType.Int(Integer.BYTES, true);

    private final MergedTables tables =
            new MergedTables(new Fleet.Settings(null, 1, Set.of(), Optional.empty(), false), 0);

    private void sent(String notation, Datum... keys) {
        TableSpec spec = new TableSpec(
                "event",
                List.of("key"),
                List.of(Measure.COUNT),
                false,
                new TableSpec.Style(List.of(notation), List.of(false)));
        List<Table.Row> rows = Stream.of(keys)
                .map(key -> new Table.Row(List.of(key), 1, List.of(), List.of()))
                .toList();
        tables.add(0, new Table(spec, 0, rows, 0, 0), spec.identityAfter(List.of()), true);
    }

    private List<String> merged() {
        Table table = tables.takeOldest().getFirst().take(0).whole();
        Notation notation = Notations.of(table.spec().style().notations().getFirst());
        return table.rows().stream()
                .map(row -> row.count() + " "
                        + notation.of(row.keys().getFirst(), List.of())
                                .orElseGet(() -> ((Datum.Label) row.keys().getFirst()).text()))
                .toList();
    }

    private static Datum number(long value) {
        return new Datum.Int(value, INT);
    }

    @Test
    void theFlagsOfTwoArchitecturesAreMergedByTheirNames() {
        sent("open", number(0x10000), number(1));
        sent("aarch64/open", number(0x4000), number(0x10000), number(1));

        assertThat(merged()).containsExactlyInAnyOrder("2 O_RDONLY|O_DIRECTORY", "2 O_WRONLY", "1 O_RDONLY|O_DIRECT");
    }

    @Test
    void aFlagThatTheFirstKernelLacksKeepsItsName() {
        sent("flags OLD=1 BOTH=2", number(1), number(2));
        sent("flags BOTH=1 NEW=2", number(1), number(3));

        assertThat(merged()).containsExactlyInAnyOrder("2 BOTH", "1 OLD", "1 BOTH|NEW");
    }

    @Test
    void soAreTheValuesThatAnEventPrintsByNames() {
        sent("names FILTER=2 NO_SOCKET=1", number(1));
        sent("names FILTER=1 NO_SOCKET=2", number(2), number(1));

        assertThat(merged()).containsExactly("2 NO_SOCKET", "1 FILTER");
    }
}
