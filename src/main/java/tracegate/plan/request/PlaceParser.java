package tracegate.plan.request;

import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.compiler.lang.syntax.Span;

/** Reads the text of a {@link Place}. */
final class PlaceParser {
    private static final String NAME = "'[^']+'|[A-Za-z_][\\w.$]*(?:::~?\\w+)*";
    private static final String OWNER = "'[^']+'|[^\\s:*'-][^:]*";
    private static final Pattern IN_FILE = Pattern.compile("(?<file>'[^']+'|[^\\s:*'(][^:(]*):(?!:)(?<rest>.*)");
    private static final Pattern EVENT = Pattern.compile("(?<name>[\\w-]+:\\d*[A-Za-z_]\\w*|on_\\w+)(?<site>@.*)?");

    /** A star after an operator, or in an expression or a signature, is C's. */
    private static final Pattern WILDCARD = Pattern.compile("(?!.*operator\\*)[\\w:.,$~-]*+[*?{][\\w:.,$~*?{}-]*");

    private static final Pattern STARRED_NAME = Pattern.compile("\\*[\\w:.$~-]+");
    private static final Pattern AT_OFFSET = Pattern.compile(
            "(?<star>\\* *)?(?<name>" + NAME + ")(?: *\\+ *(?<offset>0[xX]\\p{XDigit}{1,8}|\\d{1,9}))?");
    private static final Pattern LINE = Pattern.compile("(?<file>" + OWNER + "):(?<line>\\d{1,9})");
    private static final Pattern OWNED = Pattern.compile("(?<owner>" + OWNER + "):(?<name>" + NAME + ")");

    private static final Pattern ANY =
            Pattern.compile(Place.Any.PREFIX + " *struct +(?<struct>\\w+) *\\*? *(?::(?<pattern>.+))?", Pattern.DOTALL);

    private PlaceParser() {}

    static Place parse(String text) {
        if (text.startsWith(Sampling.PREFIX)) {
            return new Place.Samples(text, Sampling.parse(text));
        }
        if (text.startsWith(Place.Watch.PREFIX)) {
            return new Place.Watch(text, text.substring(Place.Watch.PREFIX.length()));
        }
        // A program may be called any, too.
        if (text.matches("(?s)" + Place.Any.PREFIX + " *struct\\b.*")) {
            Matcher any = ANY.matcher(text);
            if (!any.matches()) {
                throw Span.of(text)
                        .error("any: takes the name of a struct", "write it in quotes, as in 'any:struct sk_buff'");
            }
            // A long pattern may go over several lines.
            return new Place.Any(
                    text.replaceAll("\\s*\\n\\s*", ""),
                    any.group("struct"),
                    Objects.requireNonNullElse(any.group("pattern"), "*").replaceAll("\\s", ""));
        }
        Matcher parts = IN_FILE.matcher(text.strip());
        return parts.matches()
                ? new Place.InFile(text, unquoted(parts.group("file")), inCode(parts.group("rest")), inCode(text))
                : inCode(text);
    }

    private static Place inCode(String text) {
        if (WILDCARD.matcher(text).matches()) {
            return new Place.Matches(
                    text,
                    Optional.of(text).filter(STARRED_NAME.asMatchPredicate()).map(PlaceParser::single));
        }
        Matcher event = EVENT.matcher(text);
        return event.matches()
                ? new Place.Event(text, event.group("name"), event.group("site") != null, single(text))
                : single(text);
    }

    private static Place single(String text) {
        String bare = text.strip();
        if (bare.chars().anyMatch(Character::isISOControl)) {
            return new Place.Other(text);
        }
        Matcher match = AT_OFFSET.matcher(bare);
        if (match.matches()) {
            String name = unquoted(match.group("name"));
            return match.group("star") == null && match.group("offset") == null
                    ? new Place.Function(text, "", name)
                    : new Place.Offset(text, name, match.group("offset") == null ? 0 : offsetOf(match.group("offset")));
        }
        if (match.usePattern(LINE).matches()) {
            return new Place.Line(text, unquoted(match.group("file")), Integer.parseInt(match.group("line")));
        }
        if (match.usePattern(OWNED).matches()) {
            return new Place.Function(text, unquoted(match.group("owner")), unquoted(match.group("name")));
        }
        return bare.startsWith("*") ? new Place.Address(text, bare.substring(1)) : new Place.Other(text);
    }

    private static long offsetOf(String number) {
        return number.matches("(?i)0x.*") ? Long.decode(number) : Long.parseLong(number);
    }

    private static String unquoted(String name) {
        return name.replaceAll("^'|'$", "");
    }
}
