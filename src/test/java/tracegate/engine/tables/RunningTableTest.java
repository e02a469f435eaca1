package tracegate.engine.tables;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tracegate.output.export.PrintedTables;
import tracegate.output.export.TableJson;
import tracegate.output.export.TableText;
import tracegate.result.data.CType;
import tracegate.result.layout.BucketScale;
import tracegate.result.tables.Measure;
import tracegate.result.tables.TableSpec;
import tracegate.result.values.Hit;
import tracegate.result.values.Hits;
import tracegate.testing.Json;

class RunningTableTest {
    @Test
    void aHistogramHasEveryPowerBetweenItsEnds() throws IOException {
        Hit[] hits = Stream.of("fd", "fe", "00", "04", "05", "06", "07")
                .map(bytes -> Hits.of(new CType.Int(1, true), bytes))
                .toArray(Hit[]::new);

        assertThat(histogramOf(false, hits)).isEqualTo("""
                demo:event:
                       x      count
                -3 .. -2          2 |####################
                      -1          0 |
                       0          1 |##########
                       1          0 |
                  2 .. 3          0 |
                  4 .. 7          4 |########################################
                """);
    }

    @Test
    void aHistogramKeepsHugeNumbersPositiveAndCountsTheUnavailable() throws IOException {
        CType unsigned = new CType.Int(8, false);

        assertThat(histogramOf(true, Hits.of(unsigned, "00"), Hits.of(unsigned, "ffffffffffffffff")))
                .isEqualTo("{\"event\":\"demo:event\",\"by\":{},\"count\":2,\"buckets\":["
                        + "{\"min\":9223372036854775808,\"max\":18446744073709551615,\"count\":1},"
                        + "{\"label\":\"<unavailable>\",\"count\":1}]}\n");
    }

    @Test
    void aHistogramPoolsTheValuesBeyondTenThousand() throws IOException {
        Hit[] hits = Stream.iterate(0, n -> n + 1)
                .limit(10_003)
                .map(n -> Hits.of(new CType.Pointer(), "%016x".formatted(n)))
                .toArray(Hit[]::new);

        assertThat((List<?>) Json.object(histogramOf(true, hits)).get("buckets"))
                .hasSize(10_001)
                .first()
                .isEqualTo(Map.of("label", "<others>", "count", 3));
    }

    private static String histogramOf(boolean asJson, Hit... hits) throws IOException {
        Measure measure = new Measure(Measure.Kind.HISTOGRAM, "x", new BucketScale(OptionalLong.empty()));
        RunningTable table = new RunningTable(
                new TableSpec("demo:event", List.of(), List.of(measure), false), 10, Hits.TEXT::of, Optional.empty());
        Stream.of(hits).forEach(table::add);
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        (asJson
                        ? new TableJson(out, Hits.TEXT, Optional.empty())
                        : new PrintedTables(out, new TableText(Hits.TEXT, Optional.empty())))
                .write(List.of(table.gather(0).take(0).shown(1)), true);
        return out.toString(UTF_8);
    }
}
