package tracegate.compiler.lang.syntax;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/** Splits an expression into tokens. */
final class Lexer {
    private static final Pattern WORD =
            Pattern.compile("\\$[A-Za-z_]\\w*+|(?:::)?[A-Za-z_]\\w*+(?:::[A-Za-z_]\\w*+)*+");
    /** A number as the preprocessor reads it, so that a malformed or floating-point number is one token. */
    private static final Pattern NUMBER = Pattern.compile("0[xX]\\w*+|\\.?\\d(?:[eE][-+]|[\\w.])*+");

    private static final Pattern OPERATOR =
            Pattern.compile("<<=|>>=|->|\\+\\+|--|<<|>>|&&|\\|\\||[-+*/%&|^<>=!]=?|[~?:,@.()\\[\\]]");
    /** As in GDB, for a name such as 'f.cold' or 'file.c'::count. */
    private static final Pattern QUOTED_NAME = Pattern.compile("'[^'\\\\]{2,}+'(?:::[A-Za-z_]\\w*+)?");

    private static final Pattern BLANK = Pattern.compile("\\s++|/\\*(?s).*?\\*/");
    private static final Pattern NUMERIC_ESCAPE = Pattern.compile("[0-7]{1,3}|x\\p{XDigit}{1,2}");
    private static final String ESCAPES = "abefnrtv\\'\"?";
    private static final String ESCAPED = "\7\b\33\f\n\r\t\13\\'\"?";

    private final String text;
    private int at;

    private Lexer(String text) {
        this.text = text;
    }

    /** The last is of the kind {@code END}. */
    static List<Token> tokensOf(String text) {
        Lexer lexer = new Lexer(text);
        List<Token> tokens = new ArrayList<>();
        do {
            tokens.add(lexer.next());
        } while (tokens.getLast().kind() != Token.Kind.END);
        return tokens;
    }

    private Token next() {
        Matcher blank = BLANK.matcher(text);
        while (blank.region(at, text.length()).lookingAt()) {
            at = blank.end();
        }
        if (at == text.length()) {
            return new Token(Token.Kind.END, "", new Span(text, at, at));
        }
        char first = text.charAt(at);
        if (first == '"' || first == '\'') {
            return take(QUOTED_NAME, Token.Kind.NAME).orElseGet(() -> quoted(first));
        }
        return take(WORD, first == '$' ? Token.Kind.DOLLAR : Token.Kind.NAME)
                .or(() -> take(NUMBER, Token.Kind.NUMBER))
                .or(() -> take(OPERATOR, Token.Kind.OPERATOR))
                .orElseThrow(this::stray);
    }

    private Optional<Token> take(Pattern pattern, Token.Kind kind) {
        Matcher match = pattern.matcher(text).region(at, text.length());
        if (!match.lookingAt()) {
            return Optional.empty();
        }
        at = match.end();
        return Optional.of(new Token(kind, match.group(), new Span(text, match.start(), at)));
    }

    private Failure stray() {
        Span span = new Span(text, at, text.offsetByCodePoints(at, 1));
        boolean isCurly = "‘’“”".contains(span.spelling());
        return span.error(
                "'" + span.spelling() + "' has no meaning in an expression",
                isCurly ? "use straight quotes" : "remove it");
    }

    private Token quoted(char quote) {
        int start = at++;
        StringBuilder bytes = new StringBuilder();
        while (at < text.length() && text.charAt(at) != quote) {
            int character = text.codePointAt(at);
            at += Character.charCount(character);
            bytes.append(
                    character == '\\' && at < text.length() ? escape() : Text.asBytes(Character.toString(character)));
        }
        if (at == text.length()) {
            throw new Span(text, start, at)
                    .error("this quote is never closed", "add " + quote + ", and check the shell's quoting");
        }
        return new Token(
                quote == '"' ? Token.Kind.STRING : Token.Kind.CHARACTER, bytes.toString(), new Span(text, start, ++at));
    }

    /** An unknown escape keeps its backslash, which a glob then takes for its own. */
    private String escape() {
        Matcher number = NUMERIC_ESCAPE.matcher(text).region(at, text.length());
        if (number.lookingAt()) {
            at = number.end();
            String digits = number.group();
            return Character.toString(
                    (digits.startsWith("x") ? Integer.parseInt(digits.substring(1), 16) : Integer.parseInt(digits, 8))
                            & 0xff);
        }
        int known = ESCAPES.indexOf(text.charAt(at));
        if (known < 0) {
            return "\\";
        }
        at++;
        return ESCAPED.substring(known, known + 1);
    }
}
