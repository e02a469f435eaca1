package tracegate.result.tables;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The count and the amounts of each row of a table. Only a row with a number beyond 64 bits is kept as objects. */
final class AmountColumns {
    /** A sum, a lowest amount and a highest amount. */
    private static final int WORDS_EACH = 3;

    private final int measures;
    private final int width;
    private final Map<Integer, List<Table.Amounts>> wide = new HashMap<>();
    private long[] words = new long[0];

    /** {@code measures} is how many are added up. */
    AmountColumns(int measures) {
        this.measures = measures;
        this.width = 1 + measures * WORDS_EACH;
    }

    /** {@code more} has the hits' amounts for each measure. */
    void add(int row, long hits, List<Table.Amounts> more) {
        if (row * width >= words.length) {
            words = Arrays.copyOf(words, Integer.highestOneBit(2 * row + 1) * width);
        }
        if (!more.isEmpty()) {
            store(row, countOf(row) == 0 ? more : sumOf(amountsOf(row), more));
        }
        words[row * width] += hits;
    }

    long countOf(int row) {
        return words[row * width];
    }

    List<Table.Amounts> amountsOf(int row) {
        if (isWide(row)) {
            return requireNonNull(wide.get(row));
        }
        Table.Amounts[] amounts = new Table.Amounts[measures];
        for (int i = 0, at = row * width + 1; i < measures; i++, at += WORDS_EACH) {
            amounts[i] = new Table.Amounts(
                    BigInteger.valueOf(words[at]),
                    BigInteger.valueOf(words[at + 1]),
                    BigInteger.valueOf(words[at + 2]));
        }
        return List.of(amounts);
    }

    /** By the first sum, or by the count if there is no sum. */
    int compareWeights(int one, int other) {
        if (isWide(one) || isWide(other)) {
            return amountsOf(one)
                    .getFirst()
                    .sum()
                    .compareTo(amountsOf(other).getFirst().sum());
        }
        int weight = Math.min(measures, 1);
        return Long.compare(words[one * width + weight], words[other * width + weight]);
    }

    boolean isBalanced(int row) {
        return amountsOf(row).stream().allMatch(amounts -> amounts.sum().signum() == 0);
    }

    private boolean isWide(int row) {
        return !wide.isEmpty() && wide.containsKey(row);
    }

    private void store(int row, List<Table.Amounts> amounts) {
        int at = row * width + 1;
        boolean fits = !isWide(row);
        for (Table.Amounts each : amounts) {
            for (BigInteger number : List.of(each.sum(), each.lowest(), each.highest())) {
                fits &= number.bitLength() < Long.SIZE;
                words[at++] = number.longValue();
            }
        }
        if (!fits) {
            wide.put(row, amounts);
        }
    }

    private static List<Table.Amounts> sumOf(List<Table.Amounts> some, List<Table.Amounts> others) {
        Table.Amounts[] sums = new Table.Amounts[some.size()];
        Arrays.setAll(sums, i -> some.get(i).plus(others.get(i)));
        return List.of(sums);
    }
}
