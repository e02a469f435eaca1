package tracegate.result.tables;

import java.util.function.IntBinaryOperator;

/** Sorts the numbers of rows. The JDK sorts with a comparator only what is boxed, which takes five times the memory. */
final class RowOrder {
    private RowOrder() {}

    static int[] sorted(int[] rows, IntBinaryOperator comparator) {
        int[] from = rows;
        int[] to = new int[rows.length];
        for (int length = 1; length < rows.length; length *= 2) {
            for (int start = 0; start < rows.length; start += 2 * length) {
                merge(from, to, start, length, comparator);
            }
            int[] spare = from;
            from = to;
            to = spare;
        }
        return from;
    }

    /** Joins the two sorted runs of this length that begin at {@code start}. */
    private static void merge(int[] from, int[] to, int start, int length, IntBinaryOperator comparator) {
        int middle = Math.min(start + length, from.length);
        int end = Math.min(middle + length, from.length);
        for (int left = start, right = middle, next = start; next < end; next++) {
            boolean takesLeft = right == end || (left < middle && comparator.applyAsInt(from[left], from[right]) <= 0);
            to[next] = takesLeft ? from[left++] : from[right++];
        }
    }
}
