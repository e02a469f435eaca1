package tracegate.compiler.lang.check;

import java.util.function.UnaryOperator;
import tracegate.compiler.ir.PathLayout;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.types.Type;

/** The names of the kernel's files, from the root of their mount namespace. */
record Paths(Bindings bindings, Vocabulary vocabulary) {
    /** The running process's file with the descriptor {@code fd}, or a null pointer. */
    static final String FILE_OF_DESCRIPTOR =
            "((unsigned) fd < current->files->fdt->max_fds ? current->files->fdt->fd[(unsigned) fd] : NULL)";

    static Typed ofDescriptor(Checker checker, Vocabulary vocabulary, Typed descriptor, Span span) {
        if (vocabulary.types().tagged("struct", "files_struct").isEmpty()) {
            throw span.error(
                    "only the kernel knows a descriptor's file",
                    "use path(fd) at a system call, or elsewhere in the kernel");
        }
        return of(
                checker.binding("fd", descriptor)
                        .meaningOf("(int) fd == AT_FDCWD ? &current->fs->pwd : &" + FILE_OF_DESCRIPTOR + "->f_path"),
                span);
    }

    /** The name of a file, a path or a dentry. The argument may also be a pointer to one of those. */
    static Typed of(Typed argument, Span span) {
        Typed whole = Members.dereferenced(argument, span);
        return switch (whole.type().name()) {
            case "struct file" -> of(Members.along(whole, span, "f_path"), span);
            case "struct path" -> new Typed.PathName(valueOf(whole, span, "mnt"), valueOf(whole, span, "dentry"));
            case "struct dentry" ->
                new Typed.PathName(
                        Term.of(0), whole instanceof Typed.InMemory(Type _, Term address) ? address : new Term.Fault());
            default ->
                throw span.error(
                        "this is " + argument.type().name() + ", which has no path",
                        "give a descriptor, a struct file, a struct path or a struct dentry");
        };
    }

    /** What {@code use} makes of the name's address, or {@code spoiled} if other hits may have overwritten the name meanwhile. */
    Term reading(Typed.PathName path, Span span, UnaryOperator<Term> use, Term spoiled) {
        return bindings.once(
                new Term.Ticket(),
                ticket -> bindings.once(
                        bindings.once(addressOf(path, ticket, span), use),
                        result -> new Term.Ticket()
                                .alu(AluOp.SUB, ticket)
                                .compare(Relation.LE, Term.of(PathLayout.BUFFERS))
                                .choose(result, spoiled)));
    }

    /** A pipe or a socket is in no folder. It goes by its own name or, if it has none, by its file system's. */
    private Term addressOf(Typed.PathName path, Term ticket, Span span) {
        return bindings.once(
                path.mount(),
                mount -> bindings.once(path.dentry(), address -> {
                    Typed dentry = new Typed.InMemory(struct("dentry", span), address);
                    Term root = mount.choose(
                            valueOf(new Typed.InMemory(struct("vfsmount", span), mount), span, "mnt_root"), address);
                    Term isAdrift = valueOf(dentry, span, "d_parent")
                            .compare(Relation.EQ, address)
                            .choose(root.compare(Relation.NE, address), Term.of(0));
                    return isAdrift.choose(
                            valueOf(dentry, span, "d_name", "len")
                                    .choose(
                                            valueOf(dentry, span, "d_name", "name"),
                                            valueOf(dentry, span, "d_sb", "s_id")),
                            new Term.BuiltPath(ticket, mount, address, layout(span)));
                }));
    }

    private PathLayout layout(Span span) {
        return new PathLayout(
                offsetOf("dentry", span, "d_parent"),
                offsetOf("dentry", span, "d_name", "name"),
                offsetOf("dentry", span, "d_name", "len"),
                offsetOf("vfsmount", span, "mnt_root"),
                offsetOf("mount", span, "mnt"),
                offsetOf("mount", span, "mnt_parent"),
                offsetOf("mount", span, "mnt_mountpoint"),
                offsetOf("dentry", span, "d_hash", "pprev"));
    }

    private int offsetOf(String struct, Span span, String... members) {
        if (!(Members.along(new Typed.InMemory(struct(struct, span), Term.of(0)), span, members)
                instanceof Typed.InMemory(Type _, Term.Constant(long offset)))) {
            throw span.error(
                    "this kernel's struct " + struct + " has a layout that path does not know", "collect d_name.name");
        }
        return (int) offset;
    }

    private Type struct(String tag, Span span) {
        return vocabulary
                .types()
                .tagged("struct", tag)
                .orElseThrow(() -> span.error("path needs the kernel's struct " + tag, "use it in the kernel"));
    }

    private static Term valueOf(Typed object, Span span, String... members) {
        return Conversions.valueOf(Members.along(object, span, members), span).term();
    }
}
