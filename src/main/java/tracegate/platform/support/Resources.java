package tracegate.platform.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/** The text files in Tracegate's jar, each beside the class that owns it. */
public final class Resources {
    private Resources() {}

    public static String text(Class<?> owner, String name) {
        try (InputStream in = requireNonNull(owner.getResourceAsStream(name), name)) {
            return new String(in.readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw Failure.of("cannot read " + name + " in Tracegate's jar", e, "install it again");
        }
    }

    /** The words of each line that is no comment. */
    public static List<List<String>> rows(Class<?> owner, String name) {
        return text(owner, name)
                .lines()
                .filter(line -> !line.startsWith("#"))
                .map(line -> List.of(line.split(" ", -1)))
                .toList();
    }
}
