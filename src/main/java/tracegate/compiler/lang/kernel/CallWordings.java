package tracegate.compiler.lang.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Wording;
import tracegate.platform.support.Lazy;
import tracegate.target.kernel.Macros;
import tracegate.target.types.Type;

/**
 * How the arguments and the result of one system call read, by system-calls.properties.
 *
 * @param arguments their names, in order
 */
public record CallWordings(String call, List<String> arguments, boolean isExit) {
    public static final Wording RESULT = Wording.of("result");

    private static final Lazy<Properties> BY_CALL = new Lazy<>(() -> Macros.load(HOST, "system-calls.properties"));
    private static final Pattern ENTRY = Pattern.compile("(>)?([\\w-]+)(?:\\((.*)\\))?");
    private static final Pattern ARGUMENT = Pattern.compile("\\$(\\d)");

    /** The kernel gives these names to nothing but a folder's descriptor, another descriptor or an id that may be -1, and a signal. */
    private static final Map<String, Pattern> BY_NAME = Map.of(
            "dirfd", Pattern.compile("(old|new|from_|to_)?dfd|mountdirfd"),
            "int",
                    Pattern.compile(
                            "(old|new|ep|pid|u|in_|out_|fs_|group_|ruleset_|fanotify_)?fd|fd_?(in|out)|fildes|user|group|[res][ug]id"),
            "signal", Pattern.compile("sig"));

    /** {@code type} is the argument's. */
    public Optional<Wording> ofArgument(String name, Type type) {
        int index = arguments.indexOf(name);
        List<String> entries = entries().filter(entry -> !entry.startsWith("=")).toList();
        if (index >= 0 && index < entries.size() && !entries.get(index).equals("-")) {
            String[] byEdge = entries.get(index).split("(?<=\\))\\|(?=[>a-z])", 2);
            Wording wording = parse(byEdge[isExit ? byEdge.length - 1 : 0]);
            return Optional.of(wording.isOutput() && !isExit ? Wording.of("address") : wording);
        }
        return BY_NAME.entrySet().stream()
                .filter(usual -> index >= 0
                        && type instanceof Type.Int
                        && usual.getValue().matcher(name).matches())
                .map(usual -> Wording.of(usual.getKey()))
                .findFirst();
    }

    public Wording ofResult() {
        return entries()
                .filter(entry -> entry.startsWith("="))
                .map(entry -> parse(entry.substring(1)))
                .findFirst()
                .orElse(RESULT);
    }

    private Stream<String> entries() {
        return Stream.of(BY_CALL.get().getProperty(call, "-").split(" ", -1));
    }

    private Wording parse(String entry) {
        MatchResult parts = ENTRY.matcher(entry).results().findFirst().orElseThrow();
        return new Wording(
                parts.group(2),
                Stream.ofNullable(parts.group(3))
                        .flatMap(list -> Stream.of(list.split(";", -1)))
                        .map(part -> ARGUMENT.matcher(part)
                                .replaceAll(number -> arguments.get(Integer.parseInt(number.group(1)) - 1)))
                        .toList(),
                parts.group(1) != null);
    }
}
