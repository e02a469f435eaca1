package tracegate.docs;

import java.util.List;
import java.util.regex.Pattern;

/**
 * Lines that a command must print, in order and with no others. Only times, ids and addresses may differ, and a line
 * "..." stands for one or more that were left out.
 */
public record ExpectedOutput(List<String> lines) {
    /** Each is known by what stands beside it, so that no other number is taken for one. */
    private static final List<Mask> MASKS = List.of(
            new Mask("<time>", "\\b\\d+\\.\\d{6}(?= \\[\\d{3}] )"),
            new Mask("<time>", "(?<=\"time\":)\\d+|(?<=\"ts\":|\\btime )\\d+\\.\\d+"),
            new Mask("<elapsed>", "<[\\d.]+[num]?s>$"),
            new Mask("<cpu>", "(?<=<time> \\[)\\d{3}|(?<=\\bCPU |\\bcpu(_id)?(=| = |\":))\\d+"),
            new Mask("<id>", "(?<=<cpu>] [^/]{1,15}/)[1-9]\\d*"),
            new Mask("<id>", "(?<=\\bthread |(\\b|_)(pid|tid|tgid|ino)(=| = |\":))[1-9]\\d*"),
            new Mask("<marker> ", "^\\d+ +(?=\\w+:\\w+)"),
            // A shorter number is more likely to be flags or a null pointer.
            new Mask("<address>", "\\b0x\\p{XDigit}{12,16}\\b"),
            new Mask("<offset>", "(?<=\\w\\+)0x\\p{XDigit}+"));

    private record Mask(String name, Pattern pattern) {
        Mask(String name, String regex) {
            this(name, Pattern.compile(regex));
        }
    }

    public boolean matches(List<String> printed) {
        return matches(masked(lines), masked(printed));
    }

    public static List<String> masked(List<String> lines) {
        return lines.stream().map(ExpectedOutput::masked).toList();
    }

    private static String masked(String line) {
        String result = line;
        for (Mask mask : MASKS) {
            result = mask.pattern().matcher(result).replaceAll(mask.name());
        }
        return result;
    }

    private static boolean matches(List<String> expected, List<String> printed) {
        if (expected.isEmpty() || printed.isEmpty()) {
            return expected.isEmpty() && printed.isEmpty();
        }
        if (!expected.getFirst().strip().equals("...")) {
            return expected.getFirst().equals(printed.getFirst()) && matches(after(1, expected), after(1, printed));
        }
        for (int leftOut = 1; leftOut <= printed.size(); leftOut++) {
            if (matches(after(1, expected), after(leftOut, printed))) {
                return true;
            }
        }
        return false;
    }

    private static List<String> after(int count, List<String> lines) {
        return lines.subList(count, lines.size());
    }
}
