/* Reads a capture with libpcap and does nothing else, as the floor for `make bench`. */
#include <pcap/pcap.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    char error[PCAP_ERRBUF_SIZE] = "usage: pcap_floor FILE";
    pcap_t *capture = argc == 2 ? pcap_open_offline(argv[1], error) : NULL;
    struct pcap_pkthdr *header = NULL;
    const u_char *bytes = NULL;
    unsigned long count = 0;

    if (!capture) {
        fprintf(stderr, "%s\n", error);
        return 2;
    }
    while (pcap_next_ex(capture, &header, &bytes) == 1)
        count++;
    pcap_close(capture);
    printf("%lu\n", count);
    return 0;
}
