package tracegate.bench;

/** What a tracer recorded, against what it should have. */
record Count(long recorded, long expected) {
    boolean isRight() {
        return recorded == expected;
    }

    @Override
    public String toString() {
        if (isRight()) {
            return expected == 0 ? "none due" : "all %,d".formatted(expected);
        }
        return "**%,d of %,d**".formatted(recorded, expected);
    }
}
