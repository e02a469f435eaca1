package tracegate.compiler.lang;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.compiler.lang.check.Checker;

class WarningsTest {
    private static final Names NAMES = Names.ofArguments(
            Names.kernelTypes(),
            "struct task_struct * task",
            "int count",
            "unsigned int fd",
            "char * name",
            "struct sock_common * sk",
            "__be16 port");

    private static Set<String> warningsOf(String expression) {
        Checker checker = new Checker(NAMES);
        var _ = checker.valueOf(expression);
        return checker.warnings();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '#', quoteCharacter = '`', textBlock = """
            count & 3 == 0                    # in count & 3 == 0, == is worked out before &
            (count + 1) & (1 | 2) != 0        # in (count + 1) & (1 | 2) != 0, != is worked out before &
            fd && 1 < count | 4               # in 1 < count | 4, < is worked out before |
            name == ")" ^ count               # == is worked out before ^
            fd < 0                            # fd is unsigned
            0 <= (fd + 1) * 2                 # (fd + 1) * 2 is unsigned
            (u8) count >= 0                   # (u8) count is unsigned
            task < 0                          # task is a pointer
            task->comm != task->parent->comm  # task->comm != task->parent->comm compares two addresses
            name == task->comm                # compares two addresses
            sk->skc_dport == 443              # sk->skc_dport is in network byte order; compare ntohs(sk->skc_dport) with 443
            0x7f000001 != sk->skc_daddr       # compare ntohl(sk->skc_daddr) with 0x7f000001
            port < 1024                       # compare ntohs(port) with 1024
            port == IPPROTO_TCP               # compare ntohs(port) with IPPROTO_TCP
            *(__be16 *) name == 80            # compare ntohs(*(__be16 *) name) with 80
            """)
    void warnsOfWhatIsSeldomMeant(String expression, String warning) {
        assertThat(warningsOf(expression)).singleElement().asString().contains(warning);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "(count & 3) == 0",
                "count & (fd == 0)",
                "(fd == 0) | count",
                "fd == 1 | fd == 2 | !count",
                "count & 2 || fd != 1 && count",
                "count < 0",
                "(int) fd < 0",
                "fd > 0",
                "fd < 1",
                "task->comm == \"a\"",
                "name == NULL",
                "name == name + count",
                "ntohs(port) == 443",
                "port == htons(443)",
                "port == sk->skc_dport",
                "port == count",
                "port != 0 && port > 0",
                "port == 0x1f1f || sk->skc_daddr == 0xffffffff",
                "(sk->skc_daddr & 0xff) == 127",
                "(u16) port == 0xbb01",
                "sk->skc_num == 443"
            })
    void saysNothingOfTheRest(String expression) {
        assertThat(warningsOf(expression)).isEmpty();
    }
}
