package tracegate.compiler.lang.syntax;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Reads the name of a type, such as {@code const struct file *} or {@code char (*)[16]}. */
record TypeNameParser(Tokens tokens, Predicate<String> isTypedef, Supplier<Syntax> expression) {
    private static final Set<String> TAGS = Set.of("struct", "union", "enum");
    private static final Set<String> BASIC =
            Set.of("void", "char", "short", "int", "long", "signed", "unsigned", "float", "double", "_Bool", "bool");
    private static final Set<String> QUALIFIERS = Set.of("const", "volatile", "restrict", "__user", "__rcu");

    private static final Set<String> TYPEOF = Set.of("typeof", "__typeof__");

    boolean startsWith(Token token) {
        String word = token.text();
        return token.kind() == Token.Kind.NAME
                && (TAGS.contains(word)
                        || BASIC.contains(word)
                        || QUALIFIERS.contains(word)
                        || TYPEOF.contains(word)
                        || isTypedef.test(word));
    }

    Syntax.TypeName parse() {
        Span first = tokens.peek().span();
        List<String> words = new ArrayList<>();
        for (skipQualifiers(); isSpecifier(tokens.peek(), words); skipQualifiers()) {
            words.add(tokens.take().text());
        }
        if (words.isEmpty() || TAGS.contains(words.getLast())) {
            throw tokens.unexpected("the name of a type");
        }
        Optional<Syntax> operand = TYPEOF.contains(words.getFirst()) ? Optional.of(bracketed()) : Optional.empty();
        return new Syntax.TypeName(words, operand, declarator(), tokens.since(first));
    }

    private Syntax bracketed() {
        tokens.expect("(");
        Syntax operand = startsWith(tokens.peek()) ? tokens.nested(this::parse) : expression.get();
        tokens.expect(")");
        return operand;
    }

    private boolean isSpecifier(Token token, List<String> earlier) {
        return token.kind() == Token.Kind.NAME
                && (earlier.isEmpty()
                        ? startsWith(token)
                        : TAGS.contains(earlier.getLast()) || BASIC.contains(token.text()));
    }

    /** Stars apply first, then what follows from right to left, and then what is in brackets. */
    private List<Syntax.Derivation> declarator() {
        List<Syntax.Derivation> all = new ArrayList<>();
        while (tokens.takeIf("*")) {
            all.add(new Syntax.PointerTo());
            skipQualifiers();
        }
        List<Syntax.Derivation> inner = List.of();
        if (tokens.peek().is("(") && tokens.peek(1).is("*")) {
            tokens.take();
            inner = tokens.nested(this::declarator);
            tokens.expect(")");
        }
        int stars = all.size();
        while (tokens.peek().is("[") || tokens.peek().is("(")) {
            all.add(stars, tokens.take().is("[") ? arrayBound() : parameters());
        }
        all.addAll(inner);
        return all;
    }

    private Syntax.Derivation arrayBound() {
        Optional<Syntax> count = tokens.peek().is("]") ? Optional.empty() : Optional.of(expression.get());
        tokens.expect("]");
        return new Syntax.ArrayOf(count);
    }

    private Syntax.Derivation parameters() {
        while (!tokens.takeIf(")")) {
            tokens.nested(this::parse);
            tokens.takeIf(",");
        }
        return new Syntax.FunctionReturning();
    }

    private void skipQualifiers() {
        while (tokens.peek().kind() == Token.Kind.NAME
                && QUALIFIERS.contains(tokens.peek().text())) {
            tokens.take();
        }
    }
}
