package tracegate.gdb.symfile;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tracegate.gdb.symfile.DebugInfo.Label;
import tracegate.gdb.symfile.TypeUnits.Use;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType;
import tracegate.target.btf.BtfType.Composite;
import tracegate.target.btf.BtfType.Enumeration;
import tracegate.target.btf.BtfType.Prototype;

/** Writes one BTF type as DWARF. */
final class TypeEntries {
    static final int DW_ATE_BOOLEAN = 0x02;
    static final int DW_ATE_FLOAT = 0x04;
    static final int DW_ATE_SIGNED = 0x05;
    static final int DW_ATE_SIGNED_CHAR = 0x06;
    static final int DW_ATE_UNSIGNED = 0x07;
    private static final int DW_ATE_UNSIGNED_CHAR = 0x08;

    private final DebugInfo info;
    private final TypeUnits units;
    private final List<Integer> integers = new ArrayList<>();

    TypeEntries(DebugInfo info, TypeUnits units, Btf kernel) {
        this.info = info;
        this.units = units;
        kernel.ownIds(BtfKind.INT).forEach(integers::add);
    }

    void write(Btf btf, int id, Use use) {
        switch (btf.type(id)) {
            case BtfType.Int integer ->
                info.entry(DieShape.BASE_TYPE)
                        .string(integer.name())
                        .uleb(integer.size())
                        .uleb(encoding(integer));
            case BtfType.FloatingPoint(String name, int size) ->
                info.entry(DieShape.BASE_TYPE).string(name).uleb(size).uleb(DW_ATE_FLOAT);
            case BtfType.Pointer(int target) -> {
                info.entry(DieShape.POINTER, units.reference(btf, target, Use.POINTED_TO))
                        .uleb(Long.BYTES);
                if (isTypedef(btf, target) && btf.sizeOf(target) > 0) {
                    forceSize(units.reference(btf, target, Use.POINTED_TO));
                }
            }
            case BtfType.Typedef(String name, int target) ->
                typed(DieShape.TYPEDEF, btf, target).string(name);
            case BtfType.Qualified(var qualifier, int target) ->
                info.entry(shape(qualifier), units.reference(btf, target, use));
            case BtfType.Array(int element, int length) -> array(units.reference(btf, element, Use.VALUE), length);
            // GDB scales pointer arithmetic in bytecode without completing the type, so the size must be here.
            case Composite composite
            when use == Use.POINTED_TO -> declare(composite.name(), composite.union(), composite.size());
            case Composite composite -> new CompositeEntry(info, units, btf).write(composite, use);
            case BtfType.Forward(String name, boolean union) -> declare(name, union, 0);
            case Enumeration enumeration -> define(btf, enumeration);
            case Prototype prototype -> define(btf, prototype);
            case BtfType.VoidType _,
                    BtfType.TypeTag _,
                    BtfType.DeclarationTag _,
                    BtfType.Function _,
                    BtfType.Variable _,
                    BtfType.DataSection _ ->
                info.entry(DieShape.UNSPECIFIED_TYPE).string(btf.name(id));
        }
    }

    private static boolean isTypedef(Btf btf, int type) {
        int id = type;
        for (int depth = 0; depth < Btf.MAX_DEPTH; depth++) {
            switch (btf.type(id)) {
                case BtfType.Qualified qualified -> id = qualified.target();
                case BtfType.TypeTag tag -> id = tag.target();
                case BtfType other -> {
                    return other instanceof BtfType.Typedef;
                }
            }
        }
        throw btf.cycle(type);
    }

    /**
     * GDB 13 compiles {@code p[1]} as {@code p[0]} if p points to a typedef whose size it has not yet had reason to work
     * out (gen_scale in ax-gdb.c). An array of that type is such a reason, and a nameless typedef has it read at once.
     */
    private void forceSize(@Nullable Label type) {
        Label array = new Label();
        info.entry(DieShape.TYPEDEF, array).string("");
        info.bind(array);
        array(type, 1);
    }

    private void array(@Nullable Label element, int length) {
        info.entry(DieShape.ARRAY, element);
        info.entry(DieShape.SUBRANGE).uleb(length);
        info.endChildren();
    }

    private static int encoding(BtfType.Int integer) {
        if (integer.bool()) {
            return DW_ATE_BOOLEAN;
        }
        if (integer.size() == 1) {
            return integer.signed() ? DW_ATE_SIGNED_CHAR : DW_ATE_UNSIGNED_CHAR;
        }
        return integer.signed() ? DW_ATE_SIGNED : DW_ATE_UNSIGNED;
    }

    private static DieShape shape(BtfType.Qualifier qualifier) {
        return switch (qualifier) {
            case CONST -> DieShape.CONST;
            case VOLATILE -> DieShape.VOLATILE;
            case RESTRICT -> DieShape.RESTRICT;
        };
    }

    private void declare(String name, boolean union, int size) {
        info.entry(union ? DieShape.DECLARED_UNION : DieShape.DECLARED_STRUCT)
                .string(name)
                .uleb(size);
    }

    private void define(Btf btf, Enumeration enumeration) {
        if (enumeration.enumerators().isEmpty()) {
            info.entry(DieShape.DECLARED_ENUM).string(enumeration.name()).uleb(enumeration.size());
            return;
        }
        typed(DieShape.ENUM, btf, underlying(btf, enumeration))
                .string(enumeration.name())
                .uleb(enumeration.size());
        for (BtfType.Enumerator enumerator : enumeration.enumerators()) {
            info.entry(DieShape.ENUMERATOR).string(enumerator.name()).sleb(enumerator.value());
        }
        info.endChildren();
    }

    // Without an underlying type, GDB guesses the sign from the values, and is wrong for an unsigned value with its
    // 64th bit set.
    private int underlying(Btf btf, Enumeration enumeration) {
        for (int id : integers) {
            if (btf.type(id) instanceof BtfType.Int integer
                    && !integer.bool()
                    && integer.size() == enumeration.size()
                    && integer.signed() == enumeration.signed()) {
                return id;
            }
        }
        return 0;
    }

    private void define(Btf btf, Prototype prototype) {
        typed(DieShape.PROTOTYPE, btf, prototype.returnType());
        for (BtfType.Parameter parameter : prototype.parameters()) {
            typed(parameter.type() == 0 ? DieShape.ELLIPSIS : DieShape.PROTOTYPE_PARAMETER, btf, parameter.type());
        }
        info.endChildren();
    }

    private ByteSink typed(DieShape shape, Btf btf, int type) {
        return info.entry(shape, units.reference(btf, type, Use.VALUE));
    }
}
