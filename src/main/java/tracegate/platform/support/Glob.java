package tracegate.platform.support;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A shell-style pattern with *, ? and {@code {one,other}}, matched against a whole name. */
public final class Glob {
    private static final Pattern CHOICE = Pattern.compile("\\{([^{}]*)}");
    private static final int MAX_FORMS = 4096;

    private final String pattern;
    private final List<String> forms = new ArrayList<>();

    public Glob(String pattern) {
        this.pattern = pattern;
        Deque<String> waiting = new ArrayDeque<>(List.of(pattern));
        while (!waiting.isEmpty()) {
            String form = waiting.remove();
            Matcher choice = CHOICE.matcher(form);
            if (choice.find()) {
                for (String each : choice.group(1).split(",", -1)) {
                    waiting.add(form.substring(0, choice.start()) + each + form.substring(choice.end()));
                }
            } else {
                forms.add(form);
            }
            if (waiting.size() + forms.size() > MAX_FORMS) {
                throw new Failure(
                        "the braces in '" + pattern + "' make more than " + Text.count(MAX_FORMS, "pattern"),
                        "use * instead");
            }
        }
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
