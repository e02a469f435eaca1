package tracegate.locate;

import static java.util.stream.Collectors.joining;

import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Recognises a function's symbol without demangling it. C++ and Rust write each part of a name after its length. */
final class Mangling {
    private Mangling() {}

    /** The name is given with all its qualifiers, and stands for every overload. */
    static Predicate<String> of(String function) {
        String parts = Stream.of(function.split("::", -1))
                .filter(part -> !part.isEmpty())
                .map(part -> "L?" + part.length() + Pattern.quote(part))
                .collect(joining());
        String nested = "_ZN[KVRO]*" + parts + "(E|B\\d|17h\\p{XDigit}{16}E)";
        Predicate<String> isMangled = Pattern.compile(
                        "(" + nested + (function.contains("::") ? "" : "|_Z" + parts) + ")[^.]*")
                .asMatchPredicate();
        return symbol -> symbol.equals(function) || (symbol.startsWith("_Z") && isMangled.test(symbol));
    }
}
