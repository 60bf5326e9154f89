def test_a_warning_is_shown_and_fails_only_a_test_that_asks(pytester):
    pytester.makepyfile(
        """
        import pytest

        pytestmark = pytest.mark.billbox(seed="demo", fail_on_warnings=True)

        def test_careful(billbox):
            assert billbox.subscriptions()

        def test_careless(billbox):
            billbox.request("syntch", "PATCH", "/api/merchants/1/customers/1/contracts/1", {"BillAmont": 1})

        @pytest.mark.billbox(fail_on_warnings=False)
        def test_forgiven(billbox):
            billbox.request("syntch", "PATCH", "/api/merchants/1/customers/1/contracts/1", {"BillingPeriode": "YEAR"})

        @pytest.mark.billbox("2030-01-15")
        def test_unnamed_setting(billbox):
            pass
        """
    )
    result = pytester.runpytest_subprocess("-p", "billbox.pytest_plugin", "--strict-markers")
    result.assert_outcomes(passed=3, errors=2, warnings=1)
    result.stdout.fnmatch_lines(
        ["*teardown of test_careless*", "E *BillAmont*", "E *takes named settings*", "*BillboxWarning: PATCH*BillingPeriode*"]
    )
