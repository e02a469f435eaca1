package tracegate.lang.kernel;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.regex.Pattern;
import tracegate.kernel.EventFormat;
import tracegate.support.Failure;
import tracegate.support.Lazy;

/** The kernel's macros that people type. */
final class Macros {
    private static final String FILE = "macros.properties";
    /** A pair of __print_flags or __print_symbolic. */
    private static final Pattern PRINTED = Pattern.compile("\\{([^{}\"]*), *\"(\\w+)\" *}");

    private static final Lazy<Properties> STABLE = new Lazy<>(Macros::read);

    private Macros() {}

    static Optional<String> named(String name) {
        return Optional.ofNullable(STABLE.get().getProperty(name));
    }

    static Set<String> names() {
        return STABLE.get().stringPropertyNames();
    }

    /** What the event prints as that name, unless it prints different values so. */
    static Optional<String> printedBy(EventFormat format, String name) {
        List<String> values = PRINTED.matcher(format.text())
                .results()
                .filter(pair -> pair.group(2).equals(name))
                .map(pair -> pair.group(1).strip())
                .distinct()
                .toList();
        return values.size() == 1 ? Optional.of(values.getFirst()) : Optional.empty();
    }

    private static Properties read() {
        try (InputStream in = requireNonNull(Macros.class.getResourceAsStream(FILE))) {
            Properties all = new Properties();
            all.load(in);
            return all;
        } catch (IOException e) {
            throw Failure.of("cannot read " + FILE + " in Tracegate's jar", e, "build it again");
        }
    }
}
