package tracegate.target.btf;

import java.util.Locale;
import java.util.StringJoiner;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.btf.BtfType.Prototype;

/** Spells one type as C, growing the declarator outwards from the name. */
final class Declaration {
    // Limiting depth alone would let prototypes that share parameters take exponential time.
    private static final int MAX_STEPS = 4096;

    private final Btf btf;
    private final int root;
    private int steps;

    Declaration(Btf btf, int root) {
        this.btf = btf;
        this.root = root;
    }

    String of(String name) {
        return spell(root, "", name, 0);
    }

    /** {@code qualifiers} are those met on the way here, each followed by a space. */
    private String spell(int id, String qualifiers, String declarator, int depth) {
        if (depth == Btf.MAX_DEPTH || ++steps > MAX_STEPS) {
            throw btf.cycle(root);
        }
        int next = depth + 1;
        return switch (btf.type(id)) {
            case BtfType.VoidType _ -> join(qualifiers + "void", declarator);
            case BtfType.Int _, BtfType.FloatingPoint _, BtfType.Typedef _ ->
                join(qualifiers + btf.name(id), declarator);
            case BtfType.Composite composite -> join(qualifiers + tag(composite.union(), id), declarator);
            case BtfType.Forward forward -> join(qualifiers + tag(forward.union(), id), declarator);
            case BtfType.Enumeration _ -> join(qualifiers + "enum " + tagName(id), declarator);
            case BtfType.Qualified(var qualifier, int target) -> {
                String word = qualifier.name().toLowerCase(Locale.ROOT) + " ";
                yield spell(target, qualifiers.contains(word) ? qualifiers : qualifiers + word, declarator, next);
            }
            case BtfType.Pointer(int target) -> spell(target, "", ("*" + qualifiers + declarator).strip(), next);
            case BtfType.Array(int element, int length) ->
                spell(element, qualifiers, bound(declarator) + "[" + length + "]", next);
            case Prototype prototype ->
                spell(prototype.returnType(), "", bound(declarator) + parameters(prototype, next), next);
            case BtfType.TypeTag tag -> spell(tag.target(), qualifiers, declarator, next);
            case BtfType.Function function -> spell(function.prototype(), qualifiers, declarator, next);
            case BtfType.Variable variable -> spell(variable.type(), qualifiers, declarator, next);
            case BtfType.DeclarationTag _, BtfType.DataSection _ -> throw btf.malformed("entry " + id + " is no type");
        };
    }

    private String parameters(Prototype prototype, int depth) {
        StringJoiner list = new StringJoiner(", ", "(", ")").setEmptyValue("(void)");
        for (Parameter parameter : prototype.parameters()) {
            list.add(parameter.type() == 0 ? "..." : spell(parameter.type(), "", parameter.name(), depth));
        }
        return list.toString();
    }

    private String tag(boolean union, int id) {
        return (union ? "union " : "struct ") + tagName(id);
    }

    private String tagName(int id) {
        String name = btf.name(id);
        return name.isEmpty() ? "{...}" : name;
    }

    // [] and () bind tighter than *.
    private static String bound(String declarator) {
        return declarator.startsWith("*") ? "(" + declarator + ")" : declarator;
    }

    private static String join(String specifier, String declarator) {
        return declarator.isEmpty() ? specifier : specifier + " " + declarator;
    }
}
