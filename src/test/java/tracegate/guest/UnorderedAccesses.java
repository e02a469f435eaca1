package tracegate.guest;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToIntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.TableLayout;

/**
 * Reads the listing of {@code tracegate explain}, follows which map each register points into, and finds the accesses to shared words that nothing orders.
 * A word is shared if any atomic operation gives its value, and so are a ring's limit and a frame's commit word.
 */
final class UnorderedAccesses {
    private static final Pattern NUMBERED = Pattern.compile(" *(\\d+): (.*)");
    private static final Pattern ACCESS = Pattern.compile("\\*\\((u\\d+) \\*\\)\\((r\\d+) ([-+]\\d+)\\)");
    private static final Pattern ASSIGNMENT = Pattern.compile("[rw](\\d+) (\\S*)= (.*)");
    private static final Pattern JUMP = Pattern.compile("goto (\\d+)");
    private static final String BARRIER = "lock fetch_add *(u64 *)(r10 -8)";

    private static final Pattern PRIVATE =
            Pattern.compile("(\\*\\(u64 \\*\\)\\(r10 -\\d+\\)|[rw]\\d+) = (\\*\\(u64 \\*\\)\\(r10 -\\d+\\)|r?-?\\d+)");

    private record Access(int index, String origin, String size, int offset) {
        String word() {
            return origin + " " + offset;
        }
    }

    private final List<String> texts = new ArrayList<>();
    private final Map<Integer, Integer> indexOfSlot = new HashMap<>();
    private final List<Access> accesses = new ArrayList<>();
    private final Set<Integer> visited = new HashSet<>();

    private UnorderedAccesses() {}

    static List<String> in(String listing) {
        List<UnorderedAccesses> programs = new ArrayList<>();
        listing.lines().map(NUMBERED::matcher).filter(Matcher::matches).forEach(line -> {
            if (line.group(1).equals("0")) {
                programs.add(new UnorderedAccesses());
            }
            programs.getLast()
                    .indexOfSlot
                    .put(
                            Integer.valueOf(line.group(1)),
                            programs.getLast().texts.size());
            programs.getLast().texts.add(line.group(2));
        });
        return programs.stream().flatMap(UnorderedAccesses::find).toList();
    }

    private Stream<String> find() {
        follow(0, new HashMap<>());
        Set<String> shared = accesses.stream()
                .filter(each -> texts.get(each.index()).matches("lock (fetch|compare).*"))
                .map(Access::word)
                .collect(Collectors.toSet());
        return accesses.stream()
                .filter(each -> texts.get(each.index()).startsWith("lock add")
                        ? !isCounter(each)
                        : (shared.contains(each.word()) || isOfRing(each)) && !isHint(each) && !isOrdered(each))
                .map(each -> each.origin() + ": " + texts.get(each.index()));
    }

    private static boolean isOfRing(Access access) {
        return access.origin().startsWith(RingLayout.MAP + "[")
                && access.size().equals("u32")
                && List.of(RingLayout.LIMIT, FrameHeader.COMMIT).contains(access.offset());
    }

    /** A table's spare entry, and a ring's head and limit, are looked at before an exchange that takes the space. */
    private boolean isHint(Access access) {
        if (access.origin().startsWith(RingLayout.MAP + "[")
                && !texts.get(access.index()).startsWith("*")) {
            return texts.stream()
                    .skip(access.index())
                    .filter(text -> text.startsWith("lock") || (text.startsWith("*") && !text.contains("(r10 ")))
                    .findFirst()
                    .orElseThrow()
                    .startsWith("lock compare_exchange");
        }
        return access.origin().matches("table.*") && offsetInTable(access) == TableLayout.SPARES;
    }

    /** Nothing waits for these numbers. A sum's carry is published by the count that follows it. */
    private boolean isCounter(Access access) {
        if (access.origin().startsWith("table")) {
            return offsetInTable(access) == TableLayout.KEYS || access.offset() == Long.BYTES + TableLayout.SUM_HIGH;
        }
        return access.origin().startsWith(ControlLayout.MAP + "[")
                || access.offset() == RingLayout.DROPPED
                || access.origin().endsWith("[" + KeyedLayout.TURNED_AWAY + "]");
    }

    /** A generation starts at the lowest offset that the program uses, apart from the counts of the hits that have entered. */
    private int offsetInTable(Access access) {
        String map = access.origin().replaceFirst("\\[.*", "[");
        ToIntFunction<Access> offset = each -> Integer.parseInt(each.origin().replaceAll(".*\\[|]", ""));
        return offset.applyAsInt(access)
                - accesses.stream()
                        .filter(each -> each.origin().startsWith(map))
                        .mapToInt(offset)
                        .filter(start -> start > 0)
                        .min()
                        .orElseThrow();
    }

    /** Only moves among registers and the program's own stack may lie between an access and its barrier. */
    private boolean isOrdered(Access access) {
        String text = texts.get(access.index());
        int step = text.startsWith("*") ? -1 : 1;
        int neighbour = access.index() + step;
        while (PRIVATE.matcher(texts.get(neighbour)).matches()) {
            neighbour += step;
        }
        return text.startsWith("lock") || texts.get(neighbour).startsWith(BARRIER);
    }

    /** {@code origins} has the map's address that each register or slot of the stack was made from. */
    private void follow(int start, Map<String, String> origins) {
        for (int index = start; index < texts.size() && visited.add(index); index++) {
            String text = texts.get(index);
            Matcher access = ACCESS.matcher(text);
            if (access.find() && origins.containsKey(access.group(2))) {
                accesses.add(new Access(
                        index, origins.get(access.group(2)), access.group(1), Integer.parseInt(access.group(3))));
            }
            run(text, origins);
            JUMP.matcher(text)
                    .results()
                    .forEach(jump -> follow(indexOfSlot.get(Integer.valueOf(jump.group(1))), new HashMap<>(origins)));
            if (text.startsWith("goto") || text.equals("exit")) {
                return;
            }
        }
    }

    private static void run(String text, Map<String, String> origins) {
        Matcher assignment = ASSIGNMENT.matcher(text);
        if (assignment.matches()) {
            String source = assignment.group(3);
            origins.compute("r" + assignment.group(1), (_, old) -> switch (assignment.group(2)) {
                case "" -> source.startsWith("&") ? source.substring(1) : origins.get(source);
                case "+" -> old == null ? origins.get(source) : old;
                default -> null;
            });
        } else if (text.startsWith("*(u64 *)(r10 ")) {
            String[] sides = text.split(" = ", -1);
            origins.compute(sides[0], (_, _) -> origins.get(sides[1]));
        } else if (text.startsWith("call")) {
            IntStream.range(0, 6).forEach(number -> origins.remove("r" + number));
        }
    }
}
