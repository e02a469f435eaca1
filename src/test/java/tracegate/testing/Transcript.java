package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.regex.Pattern;

/** All that a GDB session printed. */
public record Transcript(String text) {
    /** The value on each line of the form "NAME = value", as tdump prints them. */
    public List<String> values(String name) {
        return matches("(?m)^" + Pattern.quote(name) + " = (.*)$");
    }

    /** The first group of each match. */
    public List<String> matches(String regex) {
        return Pattern.compile(regex)
                .matcher(text)
                .results()
                .map(match -> match.group(1))
                .toList();
    }

    /** A figure from the last 'monitor stats'. */
    public long stat(String label) {
        List<String> found = matches("(?m)^" + Pattern.quote(label) + " +(\\d+)$");
        assertThat(found).as("'%s' in:%n%s", label, text).isNotEmpty();
        return Long.parseLong(found.getLast());
    }

    @Override
    public String toString() {
        return text;
    }
}
