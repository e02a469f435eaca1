package tracegate.compiler.lang.syntax;

/** {@code text} is as it was typed, but for a character or string, whose bytes it holds with a char for each. */
record Token(Kind kind, String text, Span span) {
    enum Kind {
        NAME,
        /** A register or a trace variable. */
        DOLLAR,
        NUMBER,
        CHARACTER,
        STRING,
        OPERATOR,
        END
    }

    boolean is(String operator) {
        return kind == Kind.OPERATOR && text.equals(operator);
    }
}
