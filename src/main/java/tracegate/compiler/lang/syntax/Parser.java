package tracegate.compiler.lang.syntax;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** C's expressions, with {@code ~} as a second kind of equality, and GDB's {@code $name} and {@code first@count}. */
public final class Parser {
    /** From the loosest to the tightest. */
    private static final List<Set<String>> LEVELS = List.of(
            Set.of("||"),
            Set.of("&&"),
            Set.of("|"),
            Set.of("^"),
            Set.of("&"),
            Set.of("==", "!=", "~"),
            Set.of("<", "<=", ">", ">="),
            Set.of("<<", ">>"),
            Set.of("@"),
            Set.of("+", "-"),
            Set.of("*", "/", "%"));

    public static final Set<String> ASSIGNMENTS =
            Set.of("=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=");
    private static final Set<String> PREFIXES = Set.of("-", "+", "!", "~", "*", "&", "++", "--");

    private final Tokens tokens;
    private final TypeNameParser types;

    private Parser(String text, Predicate<String> isTypedef) {
        tokens = new Tokens(text);
        types = new TypeNameParser(tokens, isTypedef, this::assignment);
    }

    /** {@code isTypedef} tells a cast from a bracketed name. */
    public static Syntax parse(String text, Predicate<String> isTypedef) {
        Parser parser = new Parser(text, isTypedef);
        return parser.whole(parser.sequence());
    }

    public static Syntax.TypeName parseType(String text, Predicate<String> isTypedef) {
        Parser parser = new Parser(text, isTypedef);
        return parser.whole(parser.types.parse());
    }

    private <T> T whole(T parsed) {
        if (tokens.peek().kind() != Token.Kind.END) {
            throw tokens.unexpected("an operator");
        }
        return parsed;
    }

    private Syntax sequence() {
        Syntax left = assignment();
        while (tokens.peek().is(",")) {
            left = new Syntax.Infix(tokens.take().span(), left, assignment());
        }
        return left;
    }

    private Syntax assignment() {
        return tokens.nested(() -> {
            Syntax left = conditional();
            return isAmong(ASSIGNMENTS) ? new Syntax.Infix(tokens.take().span(), left, assignment()) : left;
        });
    }

    private Syntax conditional() {
        Syntax condition = binary(0);
        if (!tokens.takeIf("?")) {
            return condition;
        }
        Syntax ifTrue = sequence();
        tokens.expect(":");
        Syntax ifFalse = tokens.nested(this::conditional);
        return new Syntax.Conditional(condition, ifTrue, ifFalse, tokens.since(condition.span()));
    }

    private Syntax binary(int loosest) {
        Syntax left = unary();
        for (int level = levelOfNext(); level >= loosest; level = levelOfNext()) {
            left = new Syntax.Infix(tokens.take().span(), left, binary(level + 1));
        }
        return left;
    }

    private int levelOfNext() {
        return IntStream.range(0, LEVELS.size())
                .filter(level -> isAmong(LEVELS.get(level)))
                .findFirst()
                .orElse(-1);
    }

    private boolean isAmong(Set<String> operators) {
        return tokens.peek().kind() == Token.Kind.OPERATOR
                && operators.contains(tokens.peek().text());
    }

    private Syntax unary() {
        Token first = tokens.peek();
        boolean isSizeof = first.kind() == Token.Kind.NAME && first.text().equals("sizeof");
        if (isSizeof || isAmong(PREFIXES)) {
            tokens.take();
            Syntax operand = isSizeof && startsBracketedType() ? bracketedType() : tokens.nested(this::unary);
            return new Syntax.Prefix(first.text(), operand, tokens.since(first.span()));
        }
        if (startsBracketedType()) {
            return new Syntax.Cast(bracketedType(), tokens.nested(this::unary), tokens.since(first.span()));
        }
        return postfix(primary());
    }

    private boolean startsBracketedType() {
        return tokens.peek().is("(") && types.startsWith(tokens.peek(1));
    }

    private Syntax.TypeName bracketedType() {
        tokens.expect("(");
        Syntax.TypeName type = types.parse();
        tokens.expect(")");
        return type;
    }

    private Syntax postfix(Syntax primary) {
        Syntax left = primary;
        while (true) {
            if (tokens.takeIf("[")) {
                Syntax index = sequence();
                tokens.expect("]");
                left = new Syntax.Index(left, index, tokens.since(left.span()));
            } else if (isAmong(Set.of(".", "->"))) {
                left = new Syntax.Access(left, tokens.take().is("->"), name("a member's name"));
            } else if (isAmong(Set.of("++", "--"))) {
                left = new Syntax.Postfix(tokens.take().text(), left, tokens.since(left.span()));
            } else if (left instanceof Syntax.Name function && tokens.takeIf("(")) {
                left = new Syntax.Call(function, arguments(function.name()), tokens.since(left.span()));
            } else {
                return left;
            }
        }
    }

    private List<Syntax> arguments(String function) {
        int typeAt = List.of("offsetof", "container_of").indexOf(function);
        List<Syntax> arguments = new ArrayList<>();
        if (!tokens.peek().is(")")) {
            do {
                arguments.add(arguments.size() == typeAt ? types.parse() : assignment());
            } while (tokens.takeIf(","));
        }
        tokens.expect(")");
        return arguments;
    }

    private Syntax primary() {
        Token token = tokens.peek();
        if (tokens.takeIf("(")) {
            Syntax inner = sequence();
            tokens.expect(")");
            return inner;
        }
        return switch (token.kind()) {
            case NUMBER -> new Syntax.Numeral(tokens.take().span());
            case CHARACTER -> new Syntax.CharLiteral(tokens.take().text(), token.span());
            case DOLLAR -> new Syntax.Dollar(tokens.take().text().substring(1), token.span());
            case STRING -> string();
            case NAME, OPERATOR, END -> name("a value");
        };
    }

    private Syntax string() {
        Span first = tokens.peek().span();
        StringBuilder bytes = new StringBuilder();
        while (tokens.peek().kind() == Token.Kind.STRING) {
            bytes.append(tokens.take().text());
        }
        return new Syntax.StringLiteral(bytes.toString(), tokens.since(first));
    }

    private Syntax.Name name(String wanted) {
        if (tokens.peek().kind() != Token.Kind.NAME) {
            throw tokens.unexpected(wanted);
        }
        Token token = tokens.take();
        return new Syntax.Name(token.text(), token.span());
    }
}
