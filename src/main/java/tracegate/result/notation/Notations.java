package tracegate.result.notation;

import static java.util.stream.Collectors.toMap;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.arch.Architecture;
import tracegate.arch.known.Architectures;
import tracegate.target.kernel.Macros;

/** Finds a notation by its name, or makes one from a line in the form of notations.properties. */
public final class Notations {
    private static final int MAX_REMEMBERED = 1024;
    private static final String UNSTATED = "x86_64";
    private static final String SEPARATOR = "/";
    private static final Map<String, Notation> KNOWN = new ConcurrentHashMap<>();

    private Notations() {}

    /**
     * The text may come from a recording, and be anything. It is a name, or else a line of flags or of names, which refers to
     * no other line. What is neither gives the plain notation.
     */
    public static Notation of(String text) {
        Notation known = text.isEmpty() ? Notation.PLAIN : KNOWN.get(text);
        if (known == null) {
            known = text.contains(" ")
                    ? parse(
                            Stream.of(text.split(" ", -1))
                                    .filter(word -> word.matches("flags|names|" + Constant.FORM))
                                    .toList(),
                            "")
                    : named(text);
            if (KNOWN.size() < MAX_REMEMBERED) {
                KNOWN.put(text, known);
            }
        }
        return known;
    }

    /**
     * The name under which a recording reads as on the machine that made it. A bare name is that of x86-64, and the few that need no file are the same everywhere.
     */
    public static String nameOn(Architecture architecture, String name) {
        return architecture.name().equals(UNSTATED)
                        || Macros.notation(architecture, name).isEmpty()
                ? name
                : architecture.name() + SEPARATOR + name;
    }

    /** {@code prefix} names the architecture of the line, and so of the lines that it refers to. */
    private static Notation parse(List<String> line, String prefix) {
        Function<String, Notation> inner = name -> of(prefix + name);
        List<String> words = line.stream().skip(1).toList();
        return switch (line.isEmpty() ? "" : line.getFirst()) {
            case "flags" -> new Flags(Constant.among(words));
            case "names" ->
                new NamedValues(
                        Constant.among(words), choicesAmong(words, inner).getOrDefault("else", Notation.PLAIN));
            case "choose" -> choiceOf(choicesAmong(words, inner));
            case "result" -> Numbers.resultOf(inner.apply(words.getFirst()));
            case "value" -> Structs.value(Integer.parseInt(words.getFirst()), inner.apply(words.getLast()));
            case "array" ->
                Structs.array(Integer.parseInt(words.getFirst()), (Notation.OfMemory) inner.apply(words.getLast()));
            case "struct" -> Structs.struct(words, inner);
            default -> Notation.PLAIN;
        };
    }

    private static Notation named(String text) {
        String prefix = text.substring(0, text.indexOf(SEPARATOR) + 1);
        String name = text.substring(prefix.length());
        return switch (name) {
            case "none" -> (_, _) -> Optional.of("");
            case "int" -> (Notation.OfNumber) number -> Integer.toString((int) number.value());
            case "long" -> (Notation.OfNumber) number -> Long.toString(number.value());
            case "hex" -> (Notation.OfNumber) number -> Numbers.hex(Numbers.bitsOf(number));
            case "address" -> (Notation.OfNumber) number -> number.value() == 0 ? "NULL" : Numbers.hex(number.value());
            case "result" -> Numbers.resultOf(Notation.PLAIN);
            case "mode" -> (Notation.OfNumber) Numbers::mode;
            case "device" -> (Notation.OfNumber) Numbers::device;
            case "signal" -> (Notation.OfNumber) number -> Numbers.signal((int) number.value());
            case "signals" -> (Notation.OfNumber) Numbers::signals;
            case "status" -> (Notation.OfNumber) Numbers::waitStatus;
            case "duration" -> (Notation.OfNumber) number -> Durations.textOf(number.exact());
            case "timespec" -> Structs.time(9);
            case "timeval" -> Structs.time(6);
            case "bits" -> (Notation.OfMemory) Structs::bits;
            case "text" -> (Notation.OfMemory) Buffers::text;
            case "string" -> (_, parts) -> parts.stream().findFirst().flatMap(Notation::nullIn);
            case "buffer" -> Buffers::buffer;
            case "buffers" -> Buffers::vector;
            case "strings" -> Buffers::strings;
            case "socket-address" -> (Notation.OfMemory) Sockets::address;
            case "descriptor" -> Sockets::ends;
            default ->
                Architectures.named(prefix.isEmpty() ? UNSTATED : prefix.replace(SEPARATOR, ""))
                        .flatMap(architecture -> Macros.notation(architecture, name))
                        .map(line -> parse(List.of(line.split(" ", -1)), prefix))
                        .orElse(Notation.PLAIN);
        };
    }

    private static Map<String, Notation> choicesAmong(List<String> words, Function<String, Notation> named) {
        return words.stream()
                .map(word -> word.split(":", 2))
                .filter(pair -> pair.length == 2)
                .collect(toMap(pair -> pair[0], pair -> named.apply(pair[1])));
    }

    /** The first part chooses, and the chosen notation is given the others. */
    private static Notation choiceOf(Map<String, Notation> choices) {
        Notation otherwise = choices.getOrDefault("else", Notation.PLAIN);
        Map<Long, Notation> byValue = choices.keySet().stream()
                .filter(key -> !key.equals("else"))
                .collect(toMap(
                        key -> Long.decode(Macros.named(key).orElse(key)),
                        key -> choices.getOrDefault(key, otherwise)));
        return (value, parts) -> parts.stream()
                .findFirst()
                .flatMap(Notation::numberIn)
                .flatMap(choice ->
                        byValue.getOrDefault(choice.value(), otherwise).of(value, parts.subList(1, parts.size())));
    }
}
