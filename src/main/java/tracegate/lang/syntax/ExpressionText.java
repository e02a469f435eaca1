package tracegate.lang.syntax;

import java.util.ArrayList;
import java.util.List;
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

    /** The names that are not those of members. */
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

    /** The names that start with a dollar sign, without it. */
    public static List<String> dollarNames(String text) {
        return Lexer.tokensOf(text).stream()
                .filter(token -> token.kind() == Token.Kind.DOLLAR)
                .map(token -> token.text().substring(1))
                .toList();
    }

    /** Those of them that it assigns. */
    public static List<String> assignedNames(String text) {
        List<Token> tokens = Lexer.tokensOf(text);
        return IntStream.range(0, tokens.size())
                .filter(i -> tokens.get(i).kind() == Token.Kind.DOLLAR)
                .filter(i -> Parser.ASSIGNMENTS.stream().anyMatch(tokens.get(i + 1)::is)
                        || isStep(tokens.get(i + 1))
                        || (i > 0 && isStep(tokens.get(i - 1))))
                .mapToObj(i -> tokens.get(i).text().substring(1))
                .toList();
    }

    private static boolean isStep(Token token) {
        return token.is("++") || token.is("--");
    }
}
