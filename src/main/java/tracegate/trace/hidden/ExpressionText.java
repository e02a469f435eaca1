package tracegate.trace.hidden;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.support.Failure;

/** The little that has to be known of an expression's text before GDB parses it. */
public final class ExpressionText {
    public static final Pattern VARIABLE = Pattern.compile("\\$([A-Za-z]\\w*)");
    public static final Pattern ASSIGNMENT = Pattern.compile(
            "(?:(?<=\\+\\+|--)\\$|\\$(?=\\w+ *(?:\\+\\+|--|(?:[-+*/%&|^]|<<|>>)?=(?!=))))([A-Za-z]\\w*)");

    private ExpressionText() {}

    /** "a, f[1, 2]" is two expressions, as it is in GDB's collect. */
    public static List<String> split(String list) {
        List<String> parts = new ArrayList<>();
        String rest = list;
        for (int comma = outermost(rest, ','); comma >= 0; comma = outermost(rest, ',')) {
            parts.add(rest.substring(0, comma).strip());
            rest = rest.substring(comma + 1);
        }
        parts.add(rest.strip());
        if (parts.contains("")) {
            throw new Failure(
                    "'" + list + "' has an empty expression", "give a C expression, such as an argument's name");
        }
        return parts;
    }

    /** The values that "c ? a : b" can have; for any other expression, just itself. */
    static List<String> alternatives(String expression) {
        int question = outermost(expression, '?');
        if (question < 0) {
            return List.of(expression);
        }
        String rest = expression.substring(question + 1);
        int colon = outermost(rest, ':');
        return colon < 0
                ? alternatives(rest)
                : Stream.of(rest.substring(0, colon), rest.substring(colon + 1))
                        .flatMap(part -> alternatives(part).stream())
                        .flatMap(part -> outermost(part, ':') < 0 ? Stream.of(part) : alternatives("?" + part).stream())
                        .toList();
    }

    /** Where the character first occurs outside brackets and quotes, or -1. A colon is not half of "::". */
    private static int outermost(String text, char wanted) {
        String plain = text.replace("::", "__");
        int depth = 0;
        char quote = 0;
        boolean escaped = false;
        for (int i = 0; i < plain.length(); i++) {
            char next = plain.charAt(i);
            if (quote != 0) {
                quote = next == quote && !escaped ? 0 : quote;
                escaped = next == '\\' && !escaped;
            } else if (next == '\'' || next == '"') {
                quote = next;
            } else if (next == wanted && depth == 0) {
                return i;
            } else {
                depth += "([{".indexOf(next) >= 0 ? 1 : ")]}".indexOf(next) >= 0 ? -1 : 0;
            }
        }
        return -1;
    }
}
