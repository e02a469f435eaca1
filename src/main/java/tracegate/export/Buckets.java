package tracegate.export;

import java.math.BigInteger;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.values.Datum;

/** Counts values: integers by their power of two, anything else by its text. */
final class Buckets {
    /** {@code range} is the lowest and highest value, for a bucket of integers. */
    record Row(String label, List<BigInteger> range, long count) {}

    private static final int MAX_LABELS = 10_000;
    private static final String OTHERS = "<others>";
    private static final int ZERO = Long.SIZE;

    private final DatumText text;
    private final Map<String, Long> byLabel = new HashMap<>();

    /** At {@link #ZERO} plus or minus the number of bits in the magnitude. */
    private final long[] byPower = new long[2 * Long.SIZE + 1];

    Buckets(DatumText text) {
        this.text = text;
    }

    void add(Datum datum) {
        if (datum instanceof Datum.Int number) {
            boolean negative = number.value() < 0 && !number.isHuge();
            int bits = Long.SIZE - Long.numberOfLeadingZeros(negative ? -number.value() : number.value());
            byPower[negative ? ZERO - bits : ZERO + bits]++;
        } else {
            String label = text.of(datum);
            byLabel.merge(byLabel.size() < MAX_LABELS || byLabel.containsKey(label) ? label : OTHERS, 1L, Long::sum);
        }
    }

    /** The powers in order, with the empty ones between them, and then the labels, the commonest first. */
    List<Row> rows() {
        int[] used =
                IntStream.range(0, byPower.length).filter(i -> byPower[i] > 0).toArray();
        IntStream powers = used.length == 0 ? IntStream.empty() : IntStream.rangeClosed(used[0], used[used.length - 1]);
        Stream<Row> labels = byLabel.entrySet().stream()
                .map(entry -> new Row(entry.getKey(), List.of(), entry.getValue()))
                .sorted(Comparator.comparingLong(Row::count).reversed().thenComparing(Row::label));
        return Stream.concat(powers.mapToObj(this::powerRow), labels).toList();
    }

    private Row powerRow(int index) {
        int bits = Math.abs(index - ZERO);
        BigInteger near = BigInteger.ONE.shiftLeft(bits).shiftRight(1);
        BigInteger far = BigInteger.ONE.shiftLeft(bits).subtract(BigInteger.ONE);
        List<BigInteger> range = index < ZERO ? List.of(far.negate(), near.negate()) : List.of(near, far);
        String label = bits <= 1 ? range.getFirst().toString() : range.getFirst() + " .. " + range.getLast();
        return new Row(label, range, byPower[index]);
    }
}
