package tracegate.result.values;

/** What a value goes by in the frame. */
public record ResultNumbers(int value) {
    private static final int COUNT = 3;

    public static ResultNumbers ofColumn(int index) {
        return new ResultNumbers(index * COUNT);
    }

    /** The number of a word that some displays need beside the value. */
    public int note() {
        return value + 1;
    }

    /** The number of a word that is there only if what the value was read from changed meanwhile. */
    public int spoiled() {
        return value + 2;
    }
}
