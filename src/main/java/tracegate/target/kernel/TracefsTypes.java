package tracegate.target.kernel;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType;

/** Finds the BTF type that tracefs spells in C, such as "const char *const *". */
public final class TracefsTypes {
    private final Btf btf;
    private final Map<Integer, Integer> pointerTo = new HashMap<>();
    private final Map<Integer, Integer> constOf = new HashMap<>();
    private final Map<String, Integer> found = new HashMap<>();

    public TracefsTypes(Btf btf) {
        this.btf = btf;
        for (int id = btf.firstId(); id < btf.endId(); id++) {
            if (btf.kind(id) == BtfKind.POINTER && btf.type(id) instanceof BtfType.Pointer(int target)) {
                pointerTo.putIfAbsent(btf.type(target) instanceof BtfType.TypeTag tag ? tag.target() : target, id);
            } else if (btf.kind(id) == BtfKind.CONST && btf.type(id) instanceof BtfType.Qualified qualified) {
                constOf.putIfAbsent(qualified.target(), id);
            }
        }
    }

    /** The type that the text spells or, failing that, a type which shows the whole register: {@code void *} or {@code unsigned long}. */
    public int closest(String text) {
        return found.computeIfAbsent(text, _ -> {
            List<String> words = List.of(text.replace("*", " * ").strip().split(" +", -1));
            List<String> unqualified =
                    words.stream().filter(word -> !word.equals("const")).toList();
            OptionalInt id = find(words);
            id = id.isPresent() ? id : find(unqualified);
            id = id.isPresent() ? id : find(text.contains("*") ? List.of("void", "*") : List.of("unsigned", "long"));
            return id.orElse(0);
        });
    }

    private OptionalInt find(List<String> words) {
        if (words.isEmpty()) {
            return OptionalInt.empty();
        }
        List<String> inner = new ArrayList<>(words);
        if (words.getLast().equals("*")) {
            inner.removeLast();
            return derive(pointerTo, find(inner));
        }
        int qualifier = words.lastIndexOf("const");
        if (qualifier > words.lastIndexOf("*")) {
            inner.remove(qualifier);
            return derive(constOf, find(inner));
        }
        return named(words);
    }

    private static OptionalInt derive(Map<Integer, Integer> derived, OptionalInt from) {
        Integer id = from.isPresent() ? derived.get(from.getAsInt()) : null;
        return id == null ? OptionalInt.empty() : OptionalInt.of(id);
    }

    private OptionalInt named(List<String> words) {
        String name = words.getLast();
        return switch (words.getFirst()) {
            case "void" -> OptionalInt.of(0);
            case "struct" -> either(btf.struct(name), btf.find(BtfKind.FORWARD, name));
            case "union" -> either(btf.find(BtfKind.UNION, name), btf.find(BtfKind.FORWARD, name));
            case "enum" -> either(btf.find(BtfKind.ENUM, name), btf.find(BtfKind.ENUM64, name));
            case "unsigned", "signed", "char", "short", "int", "long" -> integer(words);
            default -> btf.typedef(name);
        };
    }

    // GCC says "long unsigned int" and Clang "unsigned long".
    private OptionalInt integer(List<String> words) {
        return btf.ownIds(BtfKind.INT)
                .filter(id -> canonical(List.of(btf.name(id).split(" ", -1))).equals(canonical(words)))
                .findFirst();
    }

    private static List<String> canonical(List<String> words) {
        return words.stream().filter(word -> !word.equals("int")).sorted().toList();
    }

    private static OptionalInt either(OptionalInt first, OptionalInt second) {
        return first.isPresent() ? first : second;
    }
}
