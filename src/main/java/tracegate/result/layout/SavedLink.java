package tracegate.result.layout;

import java.util.List;

/**
 * The link register of an instruction in a kernel's stack. A program adds such words after the stack's addresses.
 *
 * <pre>
 * | 0 | 1 | bits 2 to 31 of the instruction's address | the low half of the link register |
 * </pre>
 */
public record SavedLink(long word) {
    public static final long MARK = 1L << 62;

    /** The address is shifted so far after its high half has been cleared. */
    public static final int ADDRESS_SHIFT = 30;

    public static List<SavedLink> among(List<Long> words) {
        return words.stream()
                .filter(word -> isOne(word, words))
                .map(SavedLink::new)
                .toList();
    }

    public static List<Long> addressesAmong(List<Long> words) {
        return words.stream().filter(word -> !isOne(word, words)).toList();
    }

    /** A walk of a program's stack may find any word. */
    private static boolean isOne(long word, List<Long> words) {
        return word >= MARK && words.getFirst() < 0;
    }

    public boolean belongsTo(long address) {
        return (MARK | Integer.toUnsignedLong((int) address) << ADDRESS_SHIFT) >>> Integer.SIZE
                == word >>> Integer.SIZE;
    }

    public int lowHalf() {
        return (int) word;
    }
}
