package tracegate.platform.support;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** A shell-style pattern with *, ? and {@code {one,other}}, matched against a whole name. */
public final class Glob {
    private static final int MAX_FORMS = 4096;

    private final String pattern;
    private final List<String> forms = new ArrayList<>();

    public Glob(String pattern) {
        this.pattern = pattern;
        Deque<String> waiting = new ArrayDeque<>(List.of(pattern));
        while (!waiting.isEmpty()) {
            String form = waiting.remove();
            List<Integer> marks = firstChoiceIn(form);
            for (int i = 1; i < marks.size(); i++) {
                waiting.add(form.substring(0, marks.getFirst())
                        + form.substring(marks.get(i - 1) + 1, marks.get(i))
                        + form.substring(marks.getLast() + 1));
            }
            if (marks.isEmpty()) {
                forms.add(form);
            }
            if (waiting.size() + forms.size() > MAX_FORMS) {
                throw new Failure(
                        "the braces in '" + pattern + "' make more than " + Text.count(MAX_FORMS, "pattern"),
                        "use * instead");
            }
        }
    }

    public static boolean isPattern(String text) {
        return text.matches(".*[*?{].*");
    }

    /** The positions of the first pair of braces and of its own commas. The outer pair goes first, or each inner choice would multiply all the others. */
    private static List<Integer> firstChoiceIn(String form) {
        Deque<List<Integer>> open = new ArrayDeque<>();
        List<Integer> inner = List.of();
        for (int at = 0; at < form.length(); at++) {
            char c = form.charAt(at);
            if (c == '{') {
                open.push(new ArrayList<>());
            }
            if (!open.isEmpty() && (c == '{' || c == ',' || c == '}')) {
                open.getFirst().add(at);
            }
            if (!open.isEmpty() && c == '}') {
                inner = open.pop();
                if (open.isEmpty()) {
                    return inner;
                }
            }
        }
        return inner;
    }

    public boolean matches(String name) {
        for (String form : forms) {
            if (matches(form, name)) {
                return true;
            }
        }
        return false;
    }

    private static boolean matches(String form, String name) {
        int at = 0;
        int next = 0;
        int star = -1;
        int resume = 0;
        while (at < name.length()) {
            if (next < form.length() && form.charAt(next) == '*') {
                star = next++;
                resume = at;
            } else if (next < form.length() && (form.charAt(next) == '?' || form.charAt(next) == name.charAt(at))) {
                next++;
                at++;
            } else if (star >= 0) {
                next = star + 1;
                at = ++resume;
            } else {
                return false;
            }
        }
        return form.chars().skip(next).allMatch(c -> c == '*');
    }

    @Override
    public String toString() {
        return pattern;
    }
}
