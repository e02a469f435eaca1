package tracegate.compiler.lang.syntax;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;

/** A position in an expression's tokens, which also bounds how deep the parser goes. */
final class Tokens {
    private static final int MAX_TOKENS = 1500;
    private static final int MAX_DEPTH = 128;
    private static final Map<String, String> OPERATORS_BY_WORD = Map.of("and", "&&", "or", "||", "not", "!");

    private final List<Token> all;
    private int at;
    private int depth;

    Tokens(String text) {
        all = Lexer.tokensOf(text);
        if (all.size() > MAX_TOKENS + 1) {
            throw all.get(MAX_TOKENS)
                    .span()
                    .error(
                            "the expression is longer than the limit of " + MAX_TOKENS + " tokens",
                            "spread it over several tracepoints");
        }
    }

    Token peek() {
        return peek(0);
    }

    Token peek(int ahead) {
        return all.get(Math.min(at + ahead, all.size() - 1));
    }

    Token take() {
        Token token = peek();
        at++;
        return token;
    }

    boolean takeIf(String operator) {
        boolean isThere = peek().is(operator);
        at += isThere ? 1 : 0;
        return isThere;
    }

    void expect(String operator) {
        if (!takeIf(operator)) {
            throw unexpected("'" + operator + "'");
        }
    }

    /** From the token {@code first} through the token that was taken last. */
    Span since(Span first) {
        return first.through(all.get(at - 1).span());
    }

    Failure unexpected(String wanted) {
        Token found = peek();
        return found.span()
                .error(
                        found.kind() == Token.Kind.END
                                ? "the expression ends where " + wanted + " should follow"
                                : "expected " + wanted + " before '"
                                        + found.span().spelling() + "'",
                        remedyAt(found));
    }

    /** A word that stands before its operand has been taken for a name by then. */
    private String remedyAt(Token found) {
        if (found.is("!") && peek(1).is("~")) {
            return "write !(s ~ \"glob\")";
        }
        return Stream.of(found, all.get(Math.clamp(at - 1, 0, all.size() - 1)))
                .map(token -> token.span().spelling())
                .flatMap(word -> Stream.ofNullable(OPERATORS_BY_WORD.get(word.toLowerCase(Locale.ROOT)))
                        .map(operator -> "write " + operator + " for " + word))
                .findFirst()
                .orElse("write a C expression, and quote it for the shell");
    }

    <T> T nested(Supplier<T> part) {
        if (++depth > MAX_DEPTH) {
            throw peek().span().error("the expression is nested deeper than the limit of " + MAX_DEPTH, "simplify it");
        }
        T result = part.get();
        depth--;
        return result;
    }
}
