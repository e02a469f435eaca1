package tracegate.plan.locate;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.support.Suggestions;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfTypes;
import tracegate.target.kernel.Kernel;
import tracegate.target.types.Type;

/** Finds a type of the kernel or of a module by the name that a user would type. */
public record KernelTypes(Kernel kernel) {
    private static final List<String> KEYWORDS = List.of("struct", "union", "enum");

    /** With or without its keyword. */
    public Type named(String typed) {
        List<String> words = List.of(typed.strip().split("\\s+", 2));
        boolean hasKeyword = words.size() == 2 && KEYWORDS.contains(words.getFirst());
        String name = hasKeyword ? words.getLast() : typed.strip();
        Function<Btf, Optional<Type>> find = btf -> {
            BtfTypes types = new BtfTypes(btf);
            return (hasKeyword ? words.subList(0, 1) : KEYWORDS)
                    .stream()
                            .flatMap(keyword -> types.tagged(keyword, name).stream())
                            .findFirst()
                            .or(() -> types.typedef(name).filter(_ -> !hasKeyword))
                            .map(Type::defined)
                            .filter(type -> !(type instanceof Type.Opaque));
        };
        return find.apply(kernel.btf())
                .or(() -> kernel.btfByModule().values().stream()
                        .flatMap(btf -> find.apply(btf).stream())
                        .findFirst())
                .orElseThrow(() -> Span.of(typed)
                        .error(
                                "the kernel and its loaded modules have no type " + typed.strip(),
                                Suggestions.among(allNames(), name, "name a struct, a union, an enum or a typedef")));
    }

    private List<String> allNames() {
        Btf btf = kernel.btf();
        return Stream.of(BtfKind.STRUCT, BtfKind.UNION, BtfKind.ENUM, BtfKind.TYPEDEF)
                .flatMap(kind -> btf.ownIds(kind).mapToObj(btf::name))
                .filter(name -> !name.isEmpty())
                .distinct()
                .toList();
    }
}
