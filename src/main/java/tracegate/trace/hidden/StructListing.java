package tracegate.trace.hidden;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The members in the output of GDB's {@code ptype/o}. */
final class StructListing {
    record Entry(Declarator declarator, int bitOffset) {}

    /** A struct or union that the listing has opened and not yet closed. */
    private record Level(int bitOffset, List<Entry> entries) {}

    /** The comment has "byte: bit | size", "byte | size", or in a union only the size. */
    private static final Pattern MEMBER = Pattern.compile("/\\* +(?:(\\d{1,8})(?:: *(\\d+))? *\\|)? *\\d+ \\*/ +(.*)");

    private StructListing() {}

    /** The members of anonymous structs and unions are listed in their place; those of named ones are not. */
    static List<Entry> parse(String listing) {
        Deque<Level> open = new ArrayDeque<>(List.of(new Level(0, new ArrayList<>())));
        for (String line : listing.lines().map(String::strip).toList()) {
            Matcher member = MEMBER.matcher(line);
            if (member.matches()) {
                int offset = member.group(1) == null ? open.element().bitOffset() : bitOffset(member);
                if (line.endsWith("{")) {
                    open.push(new Level(offset, new ArrayList<>()));
                } else {
                    open.element().entries().add(new Entry(Declarator.of(member.group(3)), offset));
                }
            } else if (line.startsWith("}") && open.size() > 1) {
                Level closed = open.pop();
                Declarator declarator = Declarator.of("{" + line);
                open.element()
                        .entries()
                        .addAll(
                                declarator.name().isEmpty()
                                        ? closed.entries()
                                        : List.of(new Entry(declarator, closed.bitOffset())));
            }
        }
        return open.getLast().entries();
    }

    private static int bitOffset(Matcher member) {
        return Integer.parseInt(member.group(1)) * Byte.SIZE
                + (member.group(2) == null ? 0 : Integer.parseInt(member.group(2)));
    }
}
