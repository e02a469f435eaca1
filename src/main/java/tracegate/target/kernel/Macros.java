package tracegate.target.kernel;

import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import tracegate.arch.Architecture;
import tracegate.platform.linux.Pages;
import tracegate.platform.linux.SystemCall;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.Resources;

/** The kernel's macros that people type. */
public final class Macros {
    private static final String FILE = "macros.properties";
    private static final String OF_CALL = "SYS_";
    private static final String OF_32_BIT_CALL = "SYS32_";
    /** A pair of __print_flags or __print_symbolic. */
    private static final Pattern PRINTED = Pattern.compile("\\{([^{}\"]*), *\"(\\w+)\" *}");

    private static final Lazy<Properties> STABLE = new Lazy<>(() -> load(HOST, FILE));

    /** Two errors have a second name. */
    private static final Lazy<Map<Long, String>> ERRORS = new Lazy<>(() -> byValue("(?!EWOULDBLOCK|EDEADLOCK)E\\w+"));

    private static final Map<String, Map<Long, String>> SYSTEM_CALLS = new ConcurrentHashMap<>();

    private static final Lazy<Map<Long, String>> SIGNALS = new Lazy<>(() -> byValue("(?!SIGIOT|SIGPOLL)SIG[A-Z0-9]+"));

    private static final Lazy<Map<Long, String>> CAPABILITIES = new Lazy<>(() -> byValue("CAP_\\w+"));

    private static final Lazy<Properties> CALLS_32_BIT = new Lazy<>(() -> calls32BitOf(HOST));

    private static final Pattern CONSTANT = Pattern.compile(" (\\w+)=(-?\\w+)");
    private static final Map<String, Properties> NOTATIONS = new ConcurrentHashMap<>();
    private static final Lazy<Map<String, String>> IN_NOTATIONS = new Lazy<>(Macros::constantsOfNotations);

    private Macros() {}

    public static Optional<String> named(String name) {
        return Optional.ofNullable(STABLE.get().getProperty(name))
                .or(() -> Optional.ofNullable(IN_NOTATIONS.get().get(name)))
                .or(() -> Optional.of(Pages.SIZE + "L").filter(_ -> name.equals("PAGE_SIZE")))
                .or(() -> name.startsWith(OF_32_BIT_CALL)
                        ? numberOf32BitCall(name.substring(OF_32_BIT_CALL.length()))
                        : Optional.empty());
    }

    private static Optional<String> numberOf32BitCall(String name) {
        return CALLS_32_BIT.get().entrySet().stream()
                .filter(call -> call.getValue().equals(name))
                .map(call -> call.getKey().toString())
                .findFirst();
    }

    /** The line of notations.properties that has this name. */
    public static Optional<String> notation(Architecture architecture, String name) {
        return Optional.ofNullable(notationsOf(architecture).getProperty(name));
    }

    private static Properties notationsOf(Architecture architecture) {
        return NOTATIONS.computeIfAbsent(architecture.name(), _ -> load(architecture, "notations.properties"));
    }

    /** Whatever Tracegate prints as a name can be typed too. */
    static Map<String, String> constantsOfNotations() {
        Map<String, String> constants = new HashMap<>();
        for (Object line : notationsOf(HOST).values()) {
            CONSTANT.matcher(line.toString()).results().forEach(found -> constants.put(found.group(1), found.group(2)));
        }
        return constants;
    }

    public static Set<String> names() {
        return STABLE.get().stringPropertyNames();
    }

    /** Whether a program may have the name for something else, since only the kernel's own code defines it. */
    public static boolean isInternal(String name) {
        return name.startsWith("TASK_")
                || name.startsWith("FMODE_")
                || (name.startsWith("PF_") && named("A" + name.substring(1)).isEmpty());
    }

    public static Optional<String> errorName(long number) {
        return Optional.ofNullable(ERRORS.get().get(number));
    }

    public static Optional<String> signalName(long number) {
        return Optional.ofNullable(SIGNALS.get().get(number));
    }

    public static Optional<String> capabilityName(long number) {
        return Optional.ofNullable(CAPABILITIES.get().get(number));
    }

    /** A 32-bit call's number counts from {@link SystemCall#FIRST_32_BIT}. */
    public static Optional<String> systemCallName(Architecture architecture, long number) {
        return Optional.ofNullable(SYSTEM_CALLS
                .computeIfAbsent(architecture.name(), _ -> systemCallsOf(architecture))
                .get(number));
    }

    private static Map<Long, String> systemCallsOf(Architecture architecture) {
        Map<Long, String> names = new HashMap<>();
        calls32BitOf(architecture)
                .forEach((number, name) ->
                        names.put(SystemCall.FIRST_32_BIT + Long.parseLong(number.toString()), name.toString()));
        Properties macros = architecture.equals(HOST) ? STABLE.get() : load(architecture, FILE);
        macros.stringPropertyNames().stream()
                .filter(name -> name.startsWith(OF_CALL))
                .forEach(name -> names.put(Long.decode(macros.getProperty(name)), name.substring(OF_CALL.length())));
        return names;
    }

    private static Properties calls32BitOf(Architecture architecture) {
        return loadFrom("system-calls-32.properties", architecture.name());
    }

    private static Map<Long, String> byValue(String pattern) {
        return names().stream()
                .filter(Pattern.compile(pattern).asMatchPredicate())
                .collect(toMap(name -> Long.decode(named(name).orElseThrow()), name -> name));
    }

    /** What the event prints as that name, unless it prints different values so. */
    public static Optional<String> printedBy(EventFormat format, String name) {
        List<String> values = PRINTED.matcher(format.text())
                .results()
                .filter(pair -> pair.group(2).equals(name))
                .map(pair -> pair.group(1).strip())
                .distinct()
                .toList();
        return values.size() == 1 ? Optional.of(values.getFirst()) : Optional.empty();
    }

    /** Reads a data file that has a part for all architectures, and a part for each. */
    public static Properties load(Architecture architecture, String file) {
        return loadFrom(file, "common", architecture.name());
    }

    static Properties loadFrom(String file, String... folders) {
        try {
            Properties all = new Properties();
            for (String folder : folders) {
                all.load(new StringReader(Resources.text(Macros.class, folder + "/" + file)));
            }
            return all;
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
    }
}
