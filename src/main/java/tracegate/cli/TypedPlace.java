package tracegate.cli;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A WHERE, which may have a condition after it as in GDB: {@code tcp_sendmsg if size > 4096}. */
record TypedPlace(String where, Optional<String> condition) {
    /** C has a lone colon only after a question mark or a quote. Before any other, "if" is part of a file's name. */
    private static final Pattern WITH_CONDITION =
            Pattern.compile("(?s)(?<where>(?:'[^']*')?+.*?)\\sif(?=[\\s(])(?![^?\"':]*:(?!:))(?<condition>.*)");

    static TypedPlace of(String typed) {
        Matcher parts = WITH_CONDITION.matcher(typed);
        return parts.matches() && !parts.group("where").isBlank()
                ? new TypedPlace(
                        parts.group("where").strip(),
                        Optional.of(parts.group("condition").strip()))
                : new TypedPlace(typed, Optional.empty());
    }
}
