<?php
// Usage: php client.php URL BODY
$curl = curl_init($argv[1]);
curl_setopt_array($curl, [
    CURLOPT_POSTFIELDS => $argv[2],
    CURLOPT_HTTPHEADER => ['Content-Type: application/json', 'Authorization: Token ' . getenv('BILLBOX_KEY')],
]);
if (curl_exec($curl) === false) {
    fwrite(STDERR, curl_error($curl) . "\n");
    exit(1);
}
