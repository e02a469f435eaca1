package tracegate.cli;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;

import java.math.BigDecimal;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A line of strace or of the recipe, reduced to what the two have to agree on.
 *
 * @param atoms the constants, strings and numbers among its arguments, each in one spelling
 */
record StraceLine(String thread, String call, Set<String> atoms, String result, String text) {
    private static final Pattern LINE =
            Pattern.compile("(?:[\\d.]+ \\[\\d+] .*?/)?(\\d+) +(\\w+)\\((.*)\\) += (\\S+(?: E[A-Z_]+)?).*");
    private static final Pattern ATOM = Pattern.compile(
            "\"(?:[^\"\\\\]|\\\\.)*\"|\\d+(?:\\.\\d+){3}|-?0x\\p{XDigit}+|\\d+\\*1024|-?\\d+(?:\\.\\d+)?s?|\\w+=?");
    private static final Pattern TIME = Pattern.compile("\\{tv_sec=(\\d+), tv_nsec=(\\d+)}");
    private static final Pattern REAL_TIME_SIGNAL = Pattern.compile("\\b(?:SIG)?RT_(\\d+)");
    private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{1,3}|x\\p{XDigit}{2}|.)");

    /** The calls of each thread, in the order in which the threads first show. */
    static List<List<StraceLine>> threadsIn(List<String> lines) {
        return List.copyOf(lines.stream()
                .map(LINE::matcher)
                .filter(Matcher::matches)
                .map(line -> new StraceLine(
                        line.group(1), line.group(2), atomsOf(line.group(3)), line.group(4), line.group()))
                .collect(groupingBy(StraceLine::thread, TreeMap::new, Collectors.toList()))
                .values());
    }

    private static Set<String> atomsOf(String arguments) {
        String plain = TIME.matcher(arguments.replaceAll("/\\*.*?\\*/", ""))
                .replaceAll(time -> new BigDecimal(time.group(1))
                                .add(new BigDecimal(time.group(2)).movePointLeft(9))
                                .stripTrailingZeros()
                                .toPlainString()
                        + "s")
                .replaceAll("inet_addr\\(\"([\\d.]+)\"\\)", "$1")
                .replaceAll("(FUTEX_\\w+)_PRIVATE\\b", "$1|FUTEX_PRIVATE_FLAG")
                .replace("EXT2_SUPER_MAGIC", "EXT4_SUPER_MAGIC")
                .replaceAll("(SIG)?RTMIN", "32");
        plain = REAL_TIME_SIGNAL
                .matcher(plain)
                .replaceAll(signal -> Integer.toString(32 + Integer.parseInt(signal.group(1))));
        return ATOM.matcher(plain)
                .results()
                .map(MatchResult::group)
                .filter(atom -> !atom.matches("[a-z]\\w*=?"))
                .map(StraceLine::spelt)
                .collect(toSet());
    }

    private static String spelt(String atom) {
        if (atom.startsWith("\"")) {
            return ESCAPE.matcher(atom).replaceAll(escape -> "<" + codeOf(escape.group(1)) + ">");
        }
        if (atom.endsWith("*1024")) {
            return Long.toString(Long.parseLong(atom.replace("*1024", "")) * 1024);
        }
        // strace leaves SIG out of the names in a set.
        return atom.matches("0x\\w+|0\\d+")
                ? Long.toString(Long.decode(atom))
                : atom.equals("NULL") ? "0" : atom.replaceFirst("^SIG(?!_)", "");
    }

    private static int codeOf(String escape) {
        if (Character.isDigit(escape.charAt(0)) || escape.length() > 1) {
            return escape.startsWith("x") ? Integer.parseInt(escape.substring(1), 16) : Integer.parseInt(escape, 8);
        }
        int letter = "tnvfr".indexOf(escape);
        return letter < 0 ? escape.charAt(0) : '\t' + letter;
    }
}
