package tracegate.compiler.lang.syntax;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** What can be told from an expression's tokens, before its names are known. */
public final class ExpressionText {
    private ExpressionText() {}

    /** "a, f(1, 2)" is two expressions, as it is in GDB's collect. */
    public static List<String> split(String list) {
        List<String> parts = new ArrayList<>();
        int start = 0;
        int depth = 0;
        for (Token token : Lexer.tokensOf(list)) {
            depth += token.is("(") || token.is("[") ? 1 : token.is(")") || token.is("]") ? -1 : 0;
            if (token.kind() == Token.Kind.END || (depth == 0 && token.is(","))) {
                parts.add(list.substring(start, token.span().start()).strip());
                start = token.span().end();
                if (parts.getLast().isEmpty()) {
                    throw token.span()
                            .error("an expression is empty", "give a C expression, such as an argument's name");
                }
            }
        }
        return parts;
    }

    /** A part of an expression, with the round brackets that it was cut from. */
    public static String balanced(String part) {
        int depth = 0;
        int lowest = 0;
        for (Token token : Lexer.tokensOf(part)) {
            depth += token.is("(") ? 1 : token.is(")") ? -1 : 0;
            lowest = Math.min(lowest, depth);
        }
        return "(".repeat(-lowest) + part + ")".repeat(depth - lowest);
    }

    /** The names in the text, apart from the names of members. */
    public static List<String> names(String text) {
        List<Token> tokens = Lexer.tokensOf(text);
        return IntStream.range(0, tokens.size())
                .filter(i -> tokens.get(i).kind() == Token.Kind.NAME
                        && (i == 0
                                || !(tokens.get(i - 1).is(".")
                                        || tokens.get(i - 1).is("->"))))
                .mapToObj(i -> tokens.get(i).text())
                .toList();
    }

    /** The names that start with a dollar sign, without the sign. */
    public static List<String> dollarNames(String text) {
        return Lexer.tokensOf(text).stream()
                .filter(token -> token.kind() == Token.Kind.DOLLAR)
                .map(token -> token.text().substring(1))
                .toList();
    }

    /** The names with a dollar sign that the text assigns to. */
    public static List<String> assignedNames(String text) {
        return assigned(text, false);
    }

    /** The names with a dollar sign that the text assigns an entry of. */
    public static List<String> assignedKeyedNames(String text) {
        return assigned(text, true);
    }

    /** The names with a dollar sign that the text assigns {@code $bt} or {@code $ubt} to an entry of. */
    public static List<String> namesGivenStacks(String text) {
        List<Token> tokens = Lexer.tokensOf(text);
        return IntStream.range(0, tokens.size())
                .filter(i -> tokens.get(i).kind() == Token.Kind.DOLLAR
                        && tokens.get(i + 1).is("["))
                .filter(i -> {
                    int operator = afterKey(tokens, i + 1);
                    return tokens.get(operator).is("=")
                            && Set.of("$bt", "$ubt")
                                    .contains(tokens.get(operator + 1).text());
                })
                .mapToObj(i -> tokens.get(i).text().substring(1))
                .toList();
    }

    private static List<String> assigned(String text, boolean withKey) {
        List<Token> tokens = Lexer.tokensOf(text);
        return IntStream.range(0, tokens.size())
                .filter(i -> tokens.get(i).kind() == Token.Kind.DOLLAR
                        && tokens.get(i + 1).is("[") == withKey)
                .filter(i -> isChange(tokens.get(afterKey(tokens, i + 1))) || (i > 0 && isStep(tokens.get(i - 1))))
                .mapToObj(i -> tokens.get(i).text().substring(1))
                .toList();
    }

    /** {@code start} or, if the token there opens a key, the position after the key. */
    private static int afterKey(List<Token> tokens, int start) {
        int at = start;
        for (int depth = 0;
                at < tokens.size() - 1
                        && (depth > 0 || (at == start && tokens.get(at).is("[")));
                at++) {
            depth += tokens.get(at).is("[") ? 1 : tokens.get(at).is("]") ? -1 : 0;
        }
        return at;
    }

    private static boolean isChange(Token token) {
        return Parser.ASSIGNMENTS.stream().anyMatch(token::is) || isStep(token);
    }

    private static boolean isStep(Token token) {
        return token.is("++") || token.is("--");
    }
}
