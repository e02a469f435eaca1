package tracegate.result.tables;

import java.math.BigInteger;
import java.util.List;
import tracegate.result.data.Datum;

/**
 * A table as it was at a time on the frames' clock.
 *
 * @param rows the largest first. A table with no keys has just one
 * @param omitted the rows after those, which were not wanted
 * @param lost the hits that belonged in it and are in no row
 */
public record Table(TableSpec spec, long time, List<Row> rows, long omitted, long lost) {
    /** {@code amounts} has those of each of the table's measures. */
    public record Row(List<Datum> keys, long count, List<Amounts> amounts, List<Bucket> buckets) {}

    /** The numbers are 0 where the table does not measure them, or the row has no hit. */
    public record Amounts(BigInteger sum, BigInteger lowest, BigInteger highest) {
        public static final Amounts NONE = of(BigInteger.ZERO);

        public static Amounts of(BigInteger single) {
            return new Amounts(single, single, single);
        }

        Amounts plus(Amounts more) {
            return new Amounts(sum.add(more.sum), lowest.min(more.lowest), highest.max(more.highest));
        }

        public double mean(long count) {
            return sum.doubleValue() / count;
        }
    }

    public sealed interface Bucket {
        long count();
    }

    /** The integers from one to the other. */
    public record Range(BigInteger lowest, BigInteger highest, long count) implements Bucket {}

    /** A bucket for one value that is no integer, such as a string. */
    public record ValueBucket(Datum value, long count) implements Bucket {}

    public boolean hasHits() {
        return rows.stream().anyMatch(row -> row.count() > 0);
    }

    /** What makes one row larger than another. */
    public static BigInteger weightOf(Row row, TableSpec spec) {
        return spec.measure().kind().hasSum() ? row.amounts().getFirst().sum() : BigInteger.valueOf(row.count());
    }
}
