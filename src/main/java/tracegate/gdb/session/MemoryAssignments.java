package tracegate.gdb.session;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds, in the text of a condition or action, the assignments whose right side is a place in memory. */
final class MemoryAssignments {
    private static final Pattern START = Pattern.compile("(\\$\\w+) *=(?!=)");

    // Matched against text from which the contents of brackets have been taken out.
    private static final String STEPS = "(?: *(?:(?:->|\\.) *\\w++|\\[]))";
    private static final String NAME = "[A-Za-z_][\\w:]*+";
    private static final Pattern IN_MEMORY = Pattern.compile("(?:" + NAME + "|\\(\\))" + STEPS
            + "++|\\*(?:[ *&]|\\(\\))*+(?:\\$?" + NAME + "|\\d\\w*+)?" + STEPS + "*+");

    /** {@code isBareName} means that it may be a variable, or an enumerator. */
    record Assignment(String variable, String value, boolean isBareName) {}

    private MemoryAssignments() {}

    static List<Assignment> ofPlaces(String text) {
        List<Assignment> found = new ArrayList<>();
        Matcher start = START.matcher(text);
        while (start.find()) {
            String value = rightSide(text.substring(start.end()));
            String inner = value;
            while (outline(inner).equals("()")) {
                inner = inner.substring(1, inner.length() - 1).strip();
            }
            if (inner.matches(NAME) || IN_MEMORY.matcher(outline(inner)).matches()) {
                found.add(new Assignment(start.group(1), value, inner.matches(NAME)));
            }
        }
        return found;
    }

    /** Up to a comma or a closing bracket that is not its own. */
    private static String rightSide(String rest) {
        int depth = 0;
        int end = 0;
        for (; end < rest.length(); end++) {
            depth += nesting(rest.charAt(end));
            if (depth < 0 || (depth == 0 && rest.charAt(end) == ',')) {
                break;
            }
        }
        return rest.substring(0, end).strip();
    }

    private static String outline(String text) {
        StringBuilder outline = new StringBuilder();
        int depth = 0;
        for (int i = 0; i < text.length(); i++) {
            int before = depth;
            depth += nesting(text.charAt(i));
            if (before == 0 || depth == 0) {
                outline.append(text.charAt(i));
            }
        }
        return outline.toString();
    }

    private static int nesting(char character) {
        return character == '(' || character == '[' ? 1 : character == ')' || character == ']' ? -1 : 0;
    }
}
