package tracegate.bench;

/** What became of one scenario under one tracer. */
sealed interface Cost {
    /** The instructions added to a call; {@code form} names the way that was cheapest, if there were several. */
    record Measured(long instructions, Count count, String form) implements Cost {
        @Override
        public String toString() {
            return "%,d".formatted(instructions)
                    + (form.isEmpty() ? "" : " (" + form + ")")
                    + (count.isRight() ? "" : ", recorded " + count);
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
