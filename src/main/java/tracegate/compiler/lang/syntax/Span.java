package tracegate.compiler.lang.syntax;

import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/** The characters from {@code start} up to {@code end} of an expression's text. */
public record Span(String text, int start, int end) {
    private static final int CONTEXT = 50;

    /** The whole text. */
    public static Span of(String text) {
        return new Span(text, 0, text.length());
    }

    public Span through(Span last) {
        return new Span(text, start, last.end);
    }

    public String spelling() {
        return text.substring(start, end);
    }

    /** A failure whose remedy is followed by the expression, with a caret under this part. */
    public Failure error(String problem, String remedy) {
        int from = Math.max(0, start - CONTEXT);
        int to = Math.min(text.length(), start + 2 * CONTEXT);
        String before = (from > 0 ? "..." : "") + shown(from, start);
        String marks =
                "^" + "~".repeat(Math.max(0, shown(start, Math.min(end, to)).length() - 1));
        return new Failure(
                problem,
                remedy + "\n    " + before + shown(start, to) + (to < text.length() ? "..." : "") + "\n    "
                        + " ".repeat(before.length()) + marks);
    }

    private String shown(int from, int to) {
        return Text.printable(text.substring(from, to).replaceAll("\\s", " "));
    }
}
