package tracegate.compiler.lang.check;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.target.types.Type;
import tracegate.target.types.TypeTable;

/** Finds the type that a name spells. */
record TypeNames(TypeTable table, ToLongFunction<Syntax> constant, Function<Syntax, Type> typeOf) {
    private static final int MAX_SIZE = 1 << 28;

    Type of(Syntax.TypeName name) {
        Type type = name.typeOf().map(typeOf).orElseGet(() -> base(name.words(), name.span()));
        for (Syntax.Derivation derivation : name.derivations()) {
            type = switch (derivation) {
                case Syntax.PointerTo _ -> new Type.Pointer(type);
                case Syntax.FunctionReturning _ -> new Type.Function();
                case Syntax.ArrayOf(Optional<Syntax> count) ->
                    arrayOf(type, count.map(constant::applyAsLong).orElse(0L), name.span());
            };
        }
        return type;
    }

    static Type arrayOf(Type element, long count, Span span) {
        if (count < 0 || count > MAX_SIZE / Math.max(1, element.size())) {
            throw span.error("an array cannot have " + count + " elements", "use a pointer");
        }
        return new Type.Array(element, (int) count);
    }

    private Type base(List<String> words, Span span) {
        String first = words.getFirst();
        String spelling = String.join(" ", words);
        if (words.size() == 2 && Set.of("struct", "union", "enum").contains(first)) {
            return table.tagged(first, words.getLast())
                    .orElseThrow(() -> span.error(
                            "there is no " + spelling, "check its name; a module's types are known in that module"));
        }
        boolean isUnsigned = words.contains("unsigned");
        String core = words.stream()
                .filter(word -> !Set.of("signed", "unsigned", "int").contains(word))
                .collect(joining(" "));
        return switch (core) {
            case "" -> new Type.Int(spelling, Integer.SIZE, !isUnsigned);
            case "char" ->
                words.size() == 1
                        ? table.plainChar()
                        : new Type.Int(isUnsigned ? "unsigned char" : "signed char", Byte.SIZE, !isUnsigned);
            case "short" -> new Type.Int(spelling, Short.SIZE, !isUnsigned);
            case "long", "long long" -> new Type.Int(spelling, Long.SIZE, !isUnsigned);
            case "void" -> Type.VOID;
            case "bool", "_Bool" -> new Type.Bool();
            case "float" -> new Type.Real(spelling, Float.BYTES);
            case "double", "long double" -> new Type.Real(spelling, words.size() * Double.BYTES);
            default ->
                table.typedef(spelling)
                        .orElseThrow(() -> span.error("'" + spelling + "' is not a type", "check its spelling"));
        };
    }
}
