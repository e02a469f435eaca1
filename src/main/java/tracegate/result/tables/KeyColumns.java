package tracegate.result.tables;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;

/** Numbers the distinct keys of a table in the order of their arrival. There may be a million, so integers are no objects here. */
final class KeyColumns {
    static final int NONE = -1;

    private static final CType.Int SIGNED_TYPE = new CType.Int(Long.BYTES, true);
    private static final CType.Int UNSIGNED_TYPE = new CType.Int(Long.BYTES, false);
    private static final int FIRST_ROWS = 16;

    /** 2^64 over the golden ratio. */
    private static final long MULTIPLIER = 0x9e3779b97f4a7c15L;

    // What a word means. The places of a pattern may give one integer different types, so only its value counts.
    private static final byte SIGNED = 0;
    private static final byte HUGE = 1;
    private static final byte POINTER = 2;
    private static final byte LISTED = 3;

    private final int width;
    private final List<Datum> listed = new ArrayList<>();
    private final Map<Datum, Integer> placesInList = new HashMap<>();

    /** After the last row's words comes room for the key that is being looked for. */
    private long[] words;

    private byte[] kinds;

    /** One more than a row's number, or 0. At least half of it is empty. */
    private int[] index = new int[2 * FIRST_ROWS];

    private int size;

    KeyColumns(int width) {
        this.width = width;
        words = new long[(FIRST_ROWS + 1) * width];
        kinds = new byte[words.length];
    }

    int size() {
        return size;
    }

    /** The number of the row, or {@link #NONE}. */
    int find(List<Datum> keys) {
        spell(keys, false);
        return index[placeOf(size)] - 1;
    }

    int findOrAdd(List<Datum> keys) {
        spell(keys, true);
        int place = placeOf(size);
        if (index[place] != 0) {
            return index[place] - 1;
        }
        index[place] = ++size;
        if (2 * size == index.length) {
            grow();
        }
        return size - 1;
    }

    List<Datum> keysOf(int row) {
        Datum[] keys = new Datum[width];
        for (int i = 0; i < width; i++) {
            keys[i] = datumAt(row * width + i);
        }
        return List.of(keys);
    }

    /** This order only makes rows of equal weight always come in the same order. */
    int compare(int one, int other) {
        int order = 0;
        for (int a = one * width, b = other * width; order == 0 && a < (one + 1) * width; a++, b++) {
            if (kinds[a] != kinds[b]) {
                order = Byte.compare(kinds[a], kinds[b]);
            } else if (words[a] != words[b]) {
                order = kinds[a] == LISTED ? compare(datumAt(a), datumAt(b)) : Long.compare(words[a], words[b]);
            }
        }
        return order;
    }

    static int compare(Datum one, Datum other) {
        return one instanceof Datum.Chars a && other instanceof Datum.Chars b
                ? a.bytes().compareTo(b.bytes())
                : orderOf(one).compareTo(orderOf(other));
    }

    private static String orderOf(Datum datum) {
        return switch (datum) {
            case Datum.Chars text -> "Chars " + text.bytes();
            case Datum.Enumerator value -> "Enumerator " + value.name().orElseGet(value.number()::decimal);
            default -> datum.toString();
        };
    }

    private Datum datumAt(int at) {
        return switch (kinds[at]) {
            case SIGNED -> new Datum.Int(words[at], SIGNED_TYPE);
            case HUGE -> new Datum.Int(words[at], UNSIGNED_TYPE);
            case POINTER -> new Datum.Pointer(words[at]);
            default -> listed.get((int) words[at]);
        };
    }

    private void spell(List<Datum> keys, boolean mayList) {
        for (int i = 0, at = size * width; i < width; i++, at++) {
            Datum key = keys.get(i);
            if (key instanceof Datum.Int number) {
                kinds[at] = number.isHuge() ? HUGE : SIGNED;
                words[at] = number.value();
            } else if (key instanceof Datum.Pointer(long address)) {
                kinds[at] = POINTER;
                words[at] = address;
            } else {
                kinds[at] = LISTED;
                words[at] =
                        mayList ? placesInList.computeIfAbsent(key, this::list) : placesInList.getOrDefault(key, NONE);
            }
        }
    }

    private int list(Datum key) {
        listed.add(key);
        return listed.size() - 1;
    }

    /** Where the index has a row with the same key as this row, or else where it would have one. */
    private int placeOf(int row) {
        long hash = 0;
        for (int at = row * width; at < (row + 1) * width; at++) {
            hash = (hash ^ hash >>> Integer.SIZE ^ words[at]) * MULTIPLIER;
        }
        int place = (int) (hash >>> Long.numberOfLeadingZeros(index.length - 1));
        while (index[place] != 0 && !areEqual(index[place] - 1, row)) {
            place = (place + 1) & (index.length - 1);
        }
        return place;
    }

    private boolean areEqual(int one, int other) {
        for (int i = 0; i < width; i++) {
            if (words[one * width + i] != words[other * width + i]
                    || kinds[one * width + i] != kinds[other * width + i]) {
                return false;
            }
        }
        return true;
    }

    private void grow() {
        words = Arrays.copyOf(words, (2 * size + 1) * width);
        kinds = Arrays.copyOf(kinds, words.length);
        index = new int[2 * index.length];
        for (int row = 0; row < size; row++) {
            index[placeOf(row)] = row + 1;
        }
    }
}
