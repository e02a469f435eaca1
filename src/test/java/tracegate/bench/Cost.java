package tracegate.bench;

/** What became of one scenario under one tracer. */
sealed interface Cost {
    /** What was not measured meets no limit and wins nothing. */
    default double instructions() {
        return this instanceof Measured measured ? measured.added() : Double.POSITIVE_INFINITY;
    }

    /** The instructions added to a call. */
    record Measured(long added, Count count) implements Cost {
        @Override
        public String toString() {
            return "%,d".formatted(added) + (count.isRight() ? "" : ", recorded " + count);
        }
    }

    /** The tracer has no way to ask this. */
    record Inexpressible() implements Cost {
        @Override
        public String toString() {
            return "–";
        }
    }

    record Failed() implements Cost {
        static Failed because(String reason) {
            System.err.println("bench: " + reason);
            return new Failed();
        }

        @Override
        public String toString() {
            return "**did not run**";
        }
    }
}
