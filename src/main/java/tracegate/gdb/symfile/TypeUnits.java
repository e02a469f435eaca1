package tracegate.gdb.symfile;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tracegate.gdb.symfile.DebugInfo.Label;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType;

/**
 * Decides which compilation unit holds each type. GDB expands a whole unit at a time, along with every unit it refers
 * to, and through pointers nearly every kernel type refers to every other. So:
 *
 * <ul>
 *   <li>a type with a name is defined once, in a unit of its own;
 *   <li>a type without one is repeated in each unit that uses it;
 *   <li>a pointer leads only to a declaration of its struct, which GDB completes by name when it is followed.
 * </ul>
 */
final class TypeUnits {
    private final DebugInfo info;
    private final TypeEntries entries;
    private final Btf kernel;
    private final boolean standalone;
    private final Map<Btf, String> moduleNames = new HashMap<>();
    private final Set<String> sharedTags = new HashSet<>();
    private final Map<Key, Label> defined = new HashMap<>();
    private final Queue<Pending> scalarsToDefine = new ArrayDeque<>();
    private final Queue<Pending> othersToDefine = new ArrayDeque<>();
    private final Queue<Pending> localsToWrite = new ArrayDeque<>();
    private Map<Key, Label> locals = new HashMap<>();

    /** How a type is used, which decides how much of it has to be said. */
    enum Use {
        VALUE,
        /** A declaration will do for a struct or union. */
        POINTED_TO,
        /** The enclosing type repeats its members, so it need not repeat those of its own anonymous members. */
        ANONYMOUS_MEMBER
    }

    private record Key(Btf btf, int id, Use use) {
        // The generated methods cost a cold JVM far more.
        @Override
        public int hashCode() {
            return id;
        }

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Key key && key.btf.equals(btf) && key.id == id && key.use == use;
        }
    }

    private record Pending(Key key, Label label) {}

    /** Unless the file is {@code standalone}, GDB would complete declarations from another, so none are written. */
    TypeUnits(DebugInfo info, Btf kernel, Map<String, Btf> modules, boolean standalone) {
        this.standalone = standalone;
        this.info = info;
        this.kernel = kernel;
        this.entries = new TypeEntries(info, this, kernel);
        modules.forEach((name, btf) -> moduleNames.put(btf, name));
        List<Btf> all = new ArrayList<>(modules.values());
        all.add(kernel);
        findSharedTags(all);
    }

    private void findSharedTags(Collection<Btf> all) {
        Set<String> seen = new HashSet<>();
        for (Btf btf : all) {
            for (int id = btf.firstId(); id < btf.endId(); id++) {
                BtfKind kind = btf.kind(id);
                boolean tagged = isComposite(kind) || kind == BtfKind.ENUM || kind == BtfKind.ENUM64;
                if (tagged && !seen.add(btf.name(id))) {
                    sharedTags.add(btf.name(id));
                }
            }
        }
    }

    /** Includes every type of that BTF that can be named, whether or not anything uses it. */
    void defineAll(Btf btf) {
        for (int id = btf.firstId(); id < btf.endId(); id++) {
            if (isDefinedOnce(btf, id)) {
                definition(btf, id);
            }
        }
    }

    /** The entry for that type as seen from the current unit; null for void. */
    @Nullable
    Label reference(Btf from, int type, Use use) {
        int id = withoutTags(from, type);
        if (id == 0) {
            return null;
        }
        Btf btf = id < kernel.endId() ? kernel : from;
        BtfKind kind = btf.kind(id);
        if (isDefinedOnce(btf, id)) {
            Label definition = definition(btf, id);
            boolean declarable = standalone && isComposite(kind) && !sharedTags.contains(btf.name(id));
            return use == Use.POINTED_TO && declarable ? local(new Key(btf, id, use)) : definition;
        }
        boolean useMatters =
                use == Use.POINTED_TO ? kind == BtfKind.CONST || kind == BtfKind.VOLATILE : isComposite(kind);
        return local(new Key(btf, id, useMatters ? use : Use.VALUE));
    }

    private static int withoutTags(Btf btf, int type) {
        int id = type;
        for (int depth = 0; btf.type(id) instanceof BtfType.TypeTag tag; depth++) {
            if (depth == Btf.MAX_DEPTH) {
                throw btf.cycle(type);
            }
            id = tag.target();
        }
        return id;
    }

    private static boolean isDefinedOnce(Btf btf, int id) {
        return switch (btf.kind(id)) {
            case INT, FLOAT, TYPEDEF, ENUM, ENUM64 -> true;
            case STRUCT, UNION ->
                btf.type(id) instanceof BtfType.Composite composite
                        && !composite.name().isEmpty();
            default -> false;
        };
    }

    private static boolean isComposite(BtfKind kind) {
        return kind == BtfKind.STRUCT || kind == BtfKind.UNION;
    }

    private Label definition(Btf btf, int id) {
        return defined.computeIfAbsent(new Key(btf, id, Use.VALUE), key -> {
            BtfKind kind = btf.kind(btf.resolve(id));
            boolean scalar = kind == BtfKind.INT || kind == BtfKind.FLOAT || kind == BtfKind.VOID;
            return enqueue(key, scalar ? scalarsToDefine : othersToDefine);
        });
    }

    private Label local(Key key) {
        Label label = locals.get(key);
        if (label == null) {
            label = enqueue(key, localsToWrite);
            locals.put(key, label);
        }
        return label;
    }

    private static Label enqueue(Key key, Queue<Pending> queue) {
        Label label = new Label();
        queue.add(new Pending(key, label));
        return label;
    }

    /** Writes the types that are repeated in the current unit, and ends it. */
    void endUnit() {
        while (!localsToWrite.isEmpty()) {
            write(localsToWrite.remove());
        }
        locals = new HashMap<>();
        info.endUnit();
    }

    /** Writes the units of all types referred to so far. */
    void writeDefinitions() {
        while (!othersToDefine.isEmpty()) {
            Pending next = othersToDefine.remove();
            info.beginUnit(moduleNames.getOrDefault(next.key().btf(), ""));
            write(next);
            endUnit();
        }
        // Everything uses the scalars and they use nothing else, so they share a unit.
        info.beginUnit("");
        while (!scalarsToDefine.isEmpty() || !localsToWrite.isEmpty()) {
            write((scalarsToDefine.isEmpty() ? localsToWrite : scalarsToDefine).remove());
        }
        endUnit();
    }

    private void write(Pending pending) {
        info.bind(pending.label());
        entries.write(pending.key().btf(), pending.key().id(), pending.key().use());
    }
}
