package tracegate.plan.request;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.compiler.lang.syntax.ExpressionText;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.support.Failure;

/** An expression and the name under which it is shown: its own text, unless it ends in {@code as NAME}. */
public record Labelled(String expression, String label) {
    private static final Pattern WITH_LABEL = Pattern.compile("(?s)(.*[^\\s.>])\\s+as\\s+([A-Za-z_]\\w*)");

    public static Labelled of(String typed) {
        Matcher parts = WITH_LABEL.matcher(typed);
        return parts.matches() ? new Labelled(parts.group(1), parts.group(2)) : new Labelled(typed, typed);
    }

    /** Of each of the lists. */
    public static List<Labelled> split(List<String> lists) {
        return lists.stream()
                .flatMap(list -> ExpressionText.split(list).stream())
                .map(Labelled::of)
                .toList();
    }

    public boolean isRenamed() {
        return !label.equals(expression);
    }

    public Failure error(String problem, String remedy) {
        return Span.of(expression).error(problem, remedy);
    }
}
