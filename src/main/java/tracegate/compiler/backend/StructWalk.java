package tracegate.compiler.backend;

import java.util.OptionalInt;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType.Array;
import tracegate.target.btf.BtfType.Composite;
import tracegate.target.btf.BtfType.Member;
import tracegate.target.btf.BtfType.Pointer;

/**
 * Predicts whether the verifier lets a program load from a struct through a typed pointer, and what type it gives the
 * result. Like btf_struct_walk in the kernel, it takes the first member that covers the offset.
 */
public record StructWalk(Btf btf) {
    /** The result is a plain number. No struct has this id. */
    public static final int NUMBER = 0;

    /** The id of the struct that a value of this type points to, or {@link #NUMBER}. */
    public int pointee(int typeId) {
        if (btf.type(btf.resolve(typeId)) instanceof Pointer(int target)
                && btf.type(btf.resolve(target)) instanceof Composite) {
            return btf.resolve(target);
        }
        return NUMBER;
    }

    /** What the loaded value points to, or nothing if the load would be refused. */
    OptionalInt load(int structId, int offset, int size) {
        if (!(btf.type(structId) instanceof Composite struct) || offset < 0 || offset + size > struct.size()) {
            return OptionalInt.empty();
        }
        for (Member member : struct.members()) {
            int start = member.bitOffset() / Byte.SIZE;
            if (member.bitSize() > 0) {
                if (offset <= start
                        && Math.ceilDiv(member.bitOffset() + member.bitSize(), Byte.SIZE) <= offset + size) {
                    return OptionalInt.of(NUMBER);
                }
            } else if (offset < start) {
                break;
            } else if (offset - start < btf.sizeOf(member.type())) {
                return loadFrom(btf.resolve(member.type()), offset - start, size);
            }
        }
        return OptionalInt.empty();
    }

    private OptionalInt loadFrom(int memberType, int offset, int size) {
        int element = memberType;
        while (btf.type(element) instanceof Array array) {
            element = btf.resolve(array.element());
        }
        int within = offset % btf.sizeOf(element);
        if (btf.type(element) instanceof Composite) {
            return load(element, within, size);
        }
        if (btf.type(element) instanceof Pointer) {
            return within == 0 && size == Long.BYTES ? OptionalInt.of(pointee(element)) : OptionalInt.empty();
        }
        return offset + size <= btf.sizeOf(memberType) ? OptionalInt.of(NUMBER) : OptionalInt.empty();
    }
}
