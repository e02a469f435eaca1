package tracegate.plan.locate;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Recognises a function's symbol without demangling it. C++ and Rust write each part of a name after its length. */
final class Mangling {
    private static final Pattern START = Pattern.compile("_Z(N[KVRO]*)?(?<std>St)?");
    private static final Pattern LENGTH = Pattern.compile("L?(\\d{1,4})");

    private Mangling() {}

    /** The qualified name that {@link #of} takes for a symbol; the symbol itself if it has no plain one, as a template's has not. */
    static String nameOf(String symbol) {
        Matcher start = START.matcher(symbol);
        if (!start.lookingAt()) {
            return symbol;
        }
        List<String> parts = new ArrayList<>();
        Matcher length = LENGTH.matcher(symbol);
        int at = start.end();
        while ((parts.isEmpty() || symbol.startsWith("_ZN"))
                && length.region(at, symbol.length()).lookingAt()) {
            at = Math.min(symbol.length(), length.end() + Integer.parseInt(length.group(1)));
            parts.add(symbol.substring(length.end(), at));
        }
        String name = (start.group("std") == null ? "" : "std::")
                + String.join("::", parts).replaceFirst("::h\\p{XDigit}{16}$", "");
        return name.matches("\\w+(::\\w+)*") && of(name).test(symbol) ? name : symbol;
    }

    /** The name is given with all its qualifiers, and stands for every overload. */
    static Predicate<String> of(String function) {
        String parts = Stream.of(function.split("::", -1))
                .filter(part -> !part.isEmpty())
                .map(part -> part.equals("std") ? "(St|3std)" : "L?" + part.length() + Pattern.quote(part))
                .collect(joining());
        String nested = "_ZN[KVRO]*" + parts + "(E|B\\d|17h\\p{XDigit}{16}E)";
        Predicate<String> isMangled = Pattern.compile(
                        "(" + nested + (function.matches("(std::)?[^:]*") ? "|_Z" + parts : "") + ")[^.]*")
                .asMatchPredicate();
        return symbol -> symbol.equals(function) || (symbol.startsWith("_Z") && isMangled.test(symbol));
    }
}
