package tracegate.gdb.symfile;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import tracegate.gdb.symfile.TypeUnits.Use;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType.Composite;
import tracegate.target.btf.BtfType.Member;

/**
 * Writes the definition of a struct or union. GDB's bytecode compiler does not look inside anonymous members
 * (gen_struct_ref_recursive in ax-gdb.c), which would keep {@code mm->pgd} or {@code skb->dev} out of conditions. So an
 * anonymous struct in a struct is replaced by its members. The members of any other are repeated in the enclosing type
 * as artificial ones, which ptype hides (at the price of a "public:" line) and print shows.
 */
record CompositeEntry(DebugInfo info, TypeUnits units, Btf btf) {
    void write(Composite composite, Use use) {
        info.entry(composite.union() ? DieShape.UNION : DieShape.STRUCT)
                .string(composite.name())
                .uleb(composite.size());
        List<Member> members = opened(composite.members(), inner -> !composite.union() && !inner.union(), 0);
        List<Member> anonymous = new ArrayList<>();
        for (Member member : members) {
            write(member, DieShape.MEMBER, DieShape.BITFIELD);
            if (member.name().isEmpty()) {
                anonymous.add(member);
            }
        }
        if (use != Use.ANONYMOUS_MEMBER) {
            for (Member member : opened(anonymous, _ -> true, 0)) {
                if (!member.name().isEmpty()) {
                    write(member, DieShape.MEMBER_ALIAS, DieShape.BITFIELD_ALIAS);
                }
            }
        }
        info.endChildren();
    }

    /** The members, with the anonymous ones that pass the test replaced by their own. */
    private List<Member> opened(List<Member> members, Predicate<Composite> test, int depth) {
        List<Member> result = new ArrayList<>();
        for (Member member : members) {
            if (member.name().isEmpty()
                    && btf.type(btf.resolve(member.type())) instanceof Composite inner
                    && test.test(inner)) {
                if (depth == Btf.MAX_DEPTH) {
                    throw btf.cycle(member.type());
                }
                for (Member each : opened(inner.members(), test, depth + 1)) {
                    result.add(new Member(
                            each.name(), each.type(), member.bitOffset() + each.bitOffset(), each.bitSize()));
                }
            } else {
                result.add(member);
            }
        }
        return result;
    }

    private void write(Member member, DieShape whole, DieShape bitfield) {
        Use use = member.name().isEmpty() ? Use.ANONYMOUS_MEMBER : Use.VALUE;
        DebugInfo.Label type = units.reference(btf, member.type(), use);
        if (member.bitSize() == 0) {
            info.entry(whole, type).string(member.name()).uleb(member.bitOffset() / 8);
        } else {
            info.entry(bitfield, type)
                    .string(member.name())
                    .uleb(member.bitOffset())
                    .uleb(member.bitSize());
        }
    }
}
