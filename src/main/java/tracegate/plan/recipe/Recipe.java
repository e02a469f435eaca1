package tracegate.plan.recipe;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.support.Failure;
import tracegate.platform.support.TextFiles;

/**
 * A file of {@code trace}'s arguments, quoted as for a shell, with comments. Nothing in it is expanded.
 *
 * @param name how messages refer to it
 */
public record Recipe(String name, String text) {
    private static final int MAX_SIZE = 1 << 20;
    private static final String UNDECODED = "\ufffd";
    private static final Pattern NEEDS = Pattern.compile("(?m)^# Needs: *(.*)$");
    private static final String QUOTED = "'[^']*+'|\"(?:[^\"\\\\]++|\\\\.)*+\"|\\\\.";
    private static final Pattern PIECE = Pattern.compile("(?s)" + QUOTED + "|[^\\s'\"\\\\]++");
    private static final Pattern GAP = Pattern.compile("(?:\\s|\\\\\n|#[^\n]*+)*+");

    public static Recipe read(Path file) {
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_SIZE + 1);
            if (bytes.length > MAX_SIZE) {
                throw new Failure(file + " is no recipe: it is not a short text", "name a file of trace's arguments");
            }
            String text = TextFiles.decoded(bytes);
            if (text.contains("\0")) {
                throw new Failure(
                        file + " is no recipe: it is binary, or UTF-16 without a byte-order mark",
                        "name a file of trace's arguments, saved as UTF-8");
            }
            return new Recipe(file.toString(), text);
        } catch (IOException e) {
            throw Failure.of(
                    "cannot read the recipe " + file, e, "check the path, and that this user may read the file");
        }
    }

    /** The recipe's first line, which is a comment. */
    public String question() {
        return text.lines().findFirst().orElse("").replaceFirst("^#\\s*", "");
    }

    /** Adds what the recipe says that it needs, in a comment that starts with "Needs:". */
    public Failure explain(Failure failure) {
        Matcher needs = NEEDS.matcher(text);
        return needs.find()
                ? new Failure(
                        "recipe " + name + ", which needs " + needs.group(1).replaceFirst("\\.$", "") + ": "
                                + failure.problem(),
                        failure.remedy(),
                        failure)
                : failure.at("recipe " + name);
    }

    public List<String> arguments() {
        List<String> words = new ArrayList<>();
        Matcher gap = GAP.matcher(text);
        Matcher piece = PIECE.matcher(text);
        int at = 0;
        while (gap.region(at, text.length()).lookingAt() && gap.end() < text.length()) {
            StringBuilder word = new StringBuilder();
            for (at = gap.end(); at < text.length() && !Character.isWhitespace(text.charAt(at)); at = piece.end()) {
                if (!piece.region(at, text.length()).lookingAt()) {
                    throw fault(at, "this quotation does not end", "close it");
                }
                if (piece.group().contains(UNDECODED)) {
                    throw fault(
                            text.indexOf(UNDECODED, at), "this character is not in UTF-8", "save the file as UTF-8");
                }
                word.append(unquoted(piece.group()));
            }
            if (word.toString().equals("--") || at == gap.end()) {
                throw at == gap.end()
                        ? fault(at, "this is a space of an unusual kind", "replace it with a plain one")
                        : fault(
                                gap.end(),
                                "a recipe starts no command",
                                "put -- and the command after the recipe's name");
            }
            words.add(word.toString());
        }
        if (words.isEmpty()) {
            throw new Failure(
                    "the recipe " + name + " has no probe",
                    "write trace's arguments in it; 'tracegate run --show opens' is an example");
        }
        return words;
    }

    private static String unquoted(String piece) {
        return switch (piece.charAt(0)) {
            case '\'' -> piece.substring(1, piece.length() - 1);
            case '"' -> piece.substring(1, piece.length() - 1).replaceAll("\\\\(?:([\"\\\\$`])|\n)", "$1");
            case '\\' -> piece.substring(1).replace("\n", "");
            default -> piece;
        };
    }

    private Failure fault(int at, String problem, String remedy) {
        int start = text.lastIndexOf('\n', at) + 1;
        int end = text.indexOf('\n', at) < 0 ? text.length() : text.indexOf('\n', at);
        long line = text.substring(0, start).chars().filter(c -> c == '\n').count() + 1;
        return new Span(text.substring(start, end), at - start, at - start + 1)
                .error(problem, remedy)
                .at(name + ":" + line);
    }
}
